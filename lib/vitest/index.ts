export { standardDecorators } from './standard-decorators.js';
