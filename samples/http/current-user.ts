import { Component } from 'beanloom';

@Component({ scope: 'request', scopedProxy: true })
export class CurrentUser {
  name = 'guest';
}
