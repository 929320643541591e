export type { LogEntry } from './journal.js';
export type { Limits, RelayLimits, ServerOptions } from './options.js';
export { createServer, type Server } from './server.js';
