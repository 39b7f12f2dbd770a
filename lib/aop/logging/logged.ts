import { type Annotation, createAnnotation } from '../annotation.js';
import { checkOrder } from '../check-order.js';
import {
  checkLoggingOptions,
  LOGGING_OPTIONS,
  LoggingInterceptor,
  type LoggingOptions,
} from './logging-interceptor.js';

/** What `@Logged` takes. */
export interface LoggedOptions extends LoggingOptions {
  /** Its place among all advice. The default, 0, is outside a transaction, so that a failed commit is logged. */
  order?: number;
}

/**
 * Logs each call of a method, or of every method of a class: its duration and its outcome. Line breaks and control
 * characters are escaped, long values are cut, and no getter is called. A logger that throws does not change the call's
 * outcome.
 */
export const Logged: Annotation<LoggedOptions> = createAnnotation<LoggedOptions>('Logged', {
  options: [...LOGGING_OPTIONS, 'order'],
  validate(options) {
    checkLoggingOptions('@Logged', options);
    checkOrder('@Logged', options.order);
  },
  advisor: {
    order: ({ order = 0 }) => order,
    createInterceptor({ options: { order, ...options }, beanFactory }) {
      const interceptor = new LoggingInterceptor(options);
      interceptor.setBeanFactory(beanFactory);
      return interceptor;
    },
  },
});
