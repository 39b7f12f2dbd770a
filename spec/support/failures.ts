import { expect } from 'chai';

/** What `work` throws. Fails the test if it returns. */
export function thrownBy(work: () => unknown): any {
  try {
    work();
  } catch (error) {
    return error;
  }
  expect.fail('Expected a throw.');
}

/** What `promise` rejects with. Fails the test if it resolves. */
export function rejectionOf(promise: Promise<unknown>): Promise<any> {
  return promise.then(
    () => expect.fail('Expected a rejection.'),
    (error) => error,
  );
}

/** The last error in a chain of causes. */
export function rootCause(error: any): any {
  return error.cause === undefined ? error : rootCause(error.cause);
}
