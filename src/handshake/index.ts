export { earlyReply, handshake, type Binding } from './handshake.js';
export { KEM_NAMES, type KemName } from './kems.js';
export type { Multiply } from './spake2.js';
export { prepareHandshake, type Prepared } from './prepare.js';
export type { Keys } from './schedule.js';
