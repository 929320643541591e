export type { LogEntry } from './telemetry.js';
export type { Limits, RelayLimits, ServerOptions } from './options.js';
export { createServer, type Server } from './server.js';
