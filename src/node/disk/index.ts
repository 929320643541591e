export { openSink } from './sinks/open-sink.js';
export { openSource } from './reading/open-source.js';
