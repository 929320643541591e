export { blobSource, type BlobItem } from './blob-source.js';
export type { Codec, Part, Readable, Sink, Source, Writer } from './ends.js';
export { entryWriter, type EntryHandler } from './entry-writer.js';
export { Manifest, type Entry } from './manifest.js';
export { receiveTransfer } from './receive.js';
export { sendTransfer } from './send.js';
export { bytesSource, streamSource, textSource } from './sources.js';
