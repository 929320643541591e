export { blobSource, type BlobItem } from './sources/blob.js';
export type { Codec, Part, Readable, Sink, Source, Writer } from './ends.js';
export { entryWriter, type EntryHandler } from './receiving/entry-writer.js';
export { Manifest, type Entry } from './manifest/manifest.js';
export { receiveTransfer } from './receiving/receive.js';
export { sendTransfer } from './sending/send.js';
export { bytesSource, textSource } from './sources/memory.js';
export { streamSource } from './sources/stream.js';
