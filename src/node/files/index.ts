export { nodeCodec } from './codec.js';
export { openSink } from './open-sink.js';
export { openSource } from './open-source.js';
