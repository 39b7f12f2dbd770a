import { type Annotation, createAnnotation } from '../../index.js';
import { checkRules, ORDER } from '../options.js';
import { RetryInterceptor } from './retry-interceptor.js';
import { RETRY_RULES, type RetryOptions } from './retry-policy.js';

type Options = RetryOptions & { order?: number };

/**
 * Runs a method again when it fails, each time in a new transaction. It never repeats a call that used its caller's
 * transaction, or one whose own has committed or may have. The caller gets the last error itself.
 *
 * To use a transaction is to join it, or to give it a statement, a savepoint or a hook. A commit counts in REQUIRES_NEW
 * work, under `noRollbackFor` and before a failed after-commit hook too.
 */
export const Retryable: Annotation<Options> = createAnnotation<Options>('Retryable', {
  validate: (options) => checkRules<Options>('@Retryable', options, { ...RETRY_RULES, order: ORDER }),
  advisor: {
    layer: 'retry',
    order: ({ order }) => order,
    createInterceptor({ options: { order, ...options }, beanFactory }) {
      const interceptor = new RetryInterceptor(options);
      interceptor.setBeanFactory(beanFactory);
      return interceptor;
    },
  },
});
