export type { Received, ReceiverOptions, SenderOptions, SessionOptions } from './options.js';
export type { Platform } from './platform.js';
export { codeFor, receiveWith } from './receive.js';
export { sendWith } from './send.js';
