import './billing-service.js';
import { report } from './report.js';

export const finished = report();
