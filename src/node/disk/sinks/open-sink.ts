import { NtError } from '../../../base/errors.js';
import type { Reporter } from '../../../base/events.js';
import type { Sink } from '../../../transfer/index.js';
import { cannotUpdate } from '../../../transfer/receiving/consent.js';
import type { SinkOptions } from '../../library/options.js';
import { diskSink } from '../writing/disk-sink.js';
import { memorySink, type MemoryFile } from './memory-sink.js';
import { streamSink } from './stream-sink.js';
import { tarSink } from './tar-sink.js';

const DEFAULT_MEMORY_BYTES = 256 * 1024 * 1024;

export interface NodeSink extends Sink {
  /** With `memory`: the files, complete once the transfer has succeeded. */
  readonly files?: MemoryFile[];
}

/** A destination that cannot be written to fails here, with `disk`. */
export async function openSink(options: SinkOptions, reporter: Reporter): Promise<NodeSink> {
  const sink = await openDestination(options, reporter);
  const { onText } = options;
  return {
    ...sink,
    async writeText(bytes, signal) {
      await sink.writeText?.(bytes, signal);
      await onText?.(new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes));
    },
  };
}

async function openDestination(options: SinkOptions, reporter: Reporter): Promise<NodeSink> {
  const { dir, stream, memory = false, overwrite = false, update = false, tar = false } = options;
  const archived = (sink: Sink): Sink => (tar ? tarSink(sink, 'always', reporter) : sink);
  if ([dir !== undefined, stream !== undefined, memory !== false].filter(Boolean).length > 1) {
    throw new NtError('usage', 'Only one of "dir", "stream" and "memory" can be set.');
  }
  if (update && (stream || memory !== false || tar)) throw cannotUpdate();
  if (stream) return tarSink(streamSink(stream), tar ? 'always' : 'several', reporter);
  const ifTaken = update ? 'update' : overwrite ? 'overwrite' : 'number';
  if (memory === false) return archived(await diskSink(dir ?? '.', ifTaken, reporter));
  const maxBytes = memory === true ? DEFAULT_MEMORY_BYTES : memory;
  if (!(maxBytes >= 0)) throw new NtError('usage', '"memory" must be true or a number of bytes.');
  const files: MemoryFile[] = [];
  return { ...archived(memorySink(files, maxBytes, reporter)), files };
}
