import './order-service.js';
import { report } from './report.js';

export const finished = report();
