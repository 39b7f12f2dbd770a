export { BeanloomModule } from './beanloom-module.js';
export { EventPublisher } from './event-publisher.js';
export { beanloomInstrument } from './instrument.js';
export type { BeanloomModuleOptions } from './module-options.js';
export { beanloomTest } from './testing.js';
