import { Component } from 'beanloom';

/** What has happened in one request. Singletons hold a proxy that finds the current request's own. */
@Component({ scope: 'request', scopedProxy: true })
export class RequestTrace {
  readonly steps: string[] = [];
}
