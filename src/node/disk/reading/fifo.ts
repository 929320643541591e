// Reads a named pipe. Opened and read the usual way, one without a writer holds a thread that nothing can interrupt.
import { closeSync, constants, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { PassThrough, type Readable } from 'node:stream';
import { disk, hasCode, type LocalPath } from '../disk.js';

const PROBE_EVERY_MS = 50;
const PROBE_BYTES = 64 * 1024;

export async function openFifo(path: LocalPath): Promise<Readable> {
  if (process.platform === 'darwin') return openProbed(path);
  const fd = await disk.open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return new Socket({ fd, readable: true, writable: false });
}

/**
 * macOS may never tell a poller that the last writer has gone, so the pipe is also read on a timer. Such a read
 * cannot tell the end from a writer that is yet to come, so the opening waits for the first writer.
 */
async function openProbed(path: LocalPath): Promise<Readable> {
  await disk.access(path, constants.R_OK);
  const output = new PassThrough();
  const opening = disk.openWaiting(path, constants.O_RDONLY);
  const stopWaiting = (): void => {
    try {
      const writer = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
      void Promise.allSettled([opening]).then(() => closeSync(writer));
    } catch (thrown) {
      // Then only a real writer can free the thread.
      if (!hasCode(thrown, 'EACCES', 'EPERM', 'ENOENT')) throw thrown;
    }
  };
  output.once('close', stopWaiting);
  opening
    .finally(() => output.off('close', stopWaiting))
    .then((fd) => (output.destroyed ? closeSync(fd) : forward(fd, output)))
    .catch((cause: Error) => output.destroy(cause));
  return output;
}

function forward(fd: number, output: PassThrough): void {
  // This also makes the descriptor non-blocking.
  const socket = new Socket({ fd, readable: true, writable: false });
  const timer = setInterval(() => {
    if (socket.destroyed || socket.readableLength > 0 || output.writableNeedDrain || output.writableEnded)
      return;
    try {
      const bytes = Buffer.allocUnsafe(PROBE_BYTES);
      const count = readSync(fd, bytes);
      if (count > 0) output.write(bytes.subarray(0, count));
      else output.end();
    } catch (cause) {
      if (!hasCode(cause, 'EAGAIN')) output.destroy(cause as Error);
    }
  }, PROBE_EVERY_MS);
  socket.on('error', (cause) => output.destroy(cause)).pipe(output);
  output.once('close', () => {
    clearInterval(timer);
    socket.destroy();
  });
}
