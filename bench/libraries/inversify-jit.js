import { start as startInversify } from './inversify.js';

export { api, decorators } from './inversify.js';

export const start = (classes, beans) => startInversify(classes, beans, false);
