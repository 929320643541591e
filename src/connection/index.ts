export type { Connection } from './connection.js';
export { host } from './host.js';
export { guestCode, join } from './join.js';
export type { CodeOptions, ConnectionOptions } from './options.js';
export type { Platform } from './platform.js';
export { Scope, scoped } from './scope.js';
export { asReceiver, asRequester, asSender, type Connect } from './transfer-sides.js';
