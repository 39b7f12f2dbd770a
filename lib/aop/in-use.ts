/** What has been declared anywhere in this process. Until something has, no bean needs to be searched for it. */
export const inUse = {
  /** An aspect, an advice method, a named pointcut or an advisor. */
  aspects: false,
  /** An annotation that brings its own advisor. */
  annotationAdvice: false,
};
