// Standard decorators have no emitted types, so a class lists what it needs.
import { classOf } from '../source.js';

export { api, start } from './beanloom.js';

export const dialect = 'standard';

export const decorators = ({ needs }) => ({
  onClass: needs.length === 0 ? 'Component()' : `Component({ inject: [${needs.map(classOf)}] })`,
});
