import type { Writable } from 'node:stream';
import { NtError } from '../../../base/errors.js';
import { abortable } from '../../../base/waiting.js';
import type { Sink } from '../../../transfer/index.js';
import { free } from '../../free.js';
import { describeOutput, openStdout } from '../../streams/stdio.js';
import { cannot, disk, unless } from '../disk.js';
import { UNSUPPORTED } from '../writing/metadata.js';

function descriptorOf(stream: Writable): number | undefined {
  return 'fd' in stream && typeof stream.fd === 'number' ? stream.fd : undefined;
}

/** Output that is redirected to a file or a disk gets the same promise as any other file. */
export async function flushStream(stream: Writable): Promise<void> {
  const fd = descriptorOf(stream);
  if (fd === undefined) return;
  const stats = describeOutput(fd);
  if (!stats || stats.isFile() || stats.isBlockDevice()) await disk.fsync(fd).catch(unless(...UNSUPPORTED));
}

/** Writes the contents to a stream, and leaves it open. */
export function streamSink(output: Writable): Sink {
  const stream = descriptorOf(output) === 1 && output === process.stdout ? openStdout() : output;
  const flush = (): Promise<void> => flushStream(stream);
  if (!stream.writable) throw new NtError('disk', 'Cannot write to the output: it is closed.');
  const failed = cannot('write to the output');
  let interrupt: ((error: Error) => void) | undefined;
  const onError = (error: Error): void => interrupt?.(error);
  // A stream that is destroyed may never call back.
  const onClose = (): void => interrupt?.(new Error('it was closed'));
  stream.on('error', onError).on('close', onClose);

  function write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    const written = new Promise<void>((resolve, reject) => {
      interrupt = reject;
      stream.write(bytes, (error) => (error ? reject(stream.errored ?? error) : resolve()));
    });
    return abortable(written.catch(failed), signal);
  }

  return {
    open: (_offer, _manifest, signal) =>
      Promise.resolve({
        write: (bytes) => write(bytes, signal),
        // The system has copied what was written to a descriptor. Any other stream may keep its chunks.
        release: descriptorOf(stream) === undefined ? undefined : free,
        finish: () => flush().then(() => [], failed),
      }),
    writeText: (bytes, signal) => write(bytes, signal).then(flush).catch(failed),
    close() {
      stream.off('close', onClose);
      // A write that failed or is still waiting has an error event to come, which must find a listener.
      if (!stream.errored && stream.writableLength === 0) stream.off('error', onError);
      return Promise.resolve();
    },
  };
}
