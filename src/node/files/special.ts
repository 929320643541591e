// Streams, and things with a path that have no size: pipes, sockets, devices and the files of /proc.
import { once } from 'node:events';
import { constants, createReadStream, type Stats } from 'node:fs';
import { connect, Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { streamSource, type Source } from '../../transfer/index.js';
import { disk, type LocalPath } from './disk.js';

/** Closing also destroys a Node stream, whose iterator would go on waiting for input. */
export function nodeStreamSource(
  stream: AsyncIterable<Uint8Array> & Partial<Pick<Readable, 'destroy' | 'on'>>,
  name?: string,
): Source {
  const source = streamSource(stream, name);
  // An error before the first read would end the process. The iterator throws it when asked.
  stream.on?.('error', () => undefined);
  return {
    ...source,
    close() {
      stream.destroy?.();
      return source.close();
    },
  };
}

export async function isSpecial(path: LocalPath, stats: Stats): Promise<boolean> {
  if (!stats.isFile()) return !stats.isDirectory();
  if (stats.size > 0) return false;
  const fd = await disk.open(path, 'r');
  return (await disk.read(fd, new Uint8Array(1), 0).finally(() => disk.close(fd))) > 0;
}

export async function openSpecial(path: LocalPath, stats: Stats): Promise<Readable> {
  if (stats.isSocket()) {
    const socket = connect(String(path));
    await once(socket, 'connect');
    return socket;
  }
  if (!stats.isFIFO())
    return createReadStream(path, { fd: await disk.open(path, 'r'), highWaterMark: 2 ** 20 });
  // Opened and read the usual way, a pipe without a writer holds a thread that nothing can interrupt.
  const fd = await disk.open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return new Socket({ fd, readable: true, writable: false });
}
