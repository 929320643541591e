// Streams, and things with a path that have no size: pipes, sockets, devices and the files of /proc and /sys.
import { once } from 'node:events';
import { constants, createReadStream, type Stats } from 'node:fs';
import { connect } from 'node:net';
import type { Readable } from 'node:stream';
import { streamSource, type Source } from '../../../transfer/index.js';
import { disk, type LocalPath } from '../disk.js';
import { openFifo } from './fifo.js';

const NOMINAL_SIZES = [0, 4096, 16_384, 65_536];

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

export function mayMisstateSize({ size, blocks }: Stats): boolean {
  return !(blocks > 0) && NOMINAL_SIZES.includes(size);
}

/** Whether this file's size is not its length: 0 in /proc, and one page in /sys. Few others need a look. */
export async function misstatesSize(path: LocalPath, stats: Stats): Promise<boolean> {
  if (!mayMisstateSize(stats)) return false;
  const { size } = stats;
  const fd = await disk.open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const count = await disk.read(fd, new Uint8Array(size + 1), 0).finally(() => disk.close(fd));
  // An ordinary file that is being written has a new size by now.
  return count !== size && (await disk.stat(path)).size === size;
}

export async function isSpecial(path: LocalPath, stats: Stats): Promise<boolean> {
  return stats.isFile() ? misstatesSize(path, stats) : !stats.isDirectory();
}

export async function openSpecial(path: LocalPath, stats: Stats): Promise<Readable> {
  if (stats.isSocket()) {
    const socket = connect(String(path));
    await once(socket, 'connect');
    return socket;
  }
  if (stats.isFIFO()) return openFifo(path);
  return createReadStream(path, { fd: await disk.open(path, 'r'), highWaterMark: 2 ** 20 });
}
