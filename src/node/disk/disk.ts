// File system calls that are cheap in bulk and still leave the event loop alive.
//
// A direct call costs a tenth of a trip through the thread pool, which decides the speed for small files and
// counts for large ones. So calls are direct, in short slices of time, unless the disk has been slow.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { sep } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { NtError } from '../../base/errors.js';
import { hintFor, reasonOf } from './reasons.js';

/** A path is bytes when it is not UTF-8. */
export type LocalPath = string | Buffer;

const SLICE_MS = 8;
/** A call that takes this long sends all calls to the pool for a while, where they cost several times the CPU. */
const SLOW_CALL_MS = 250;
/** After this many quick calls in one slice, a slow one speaks of a busy machine and not of a slow disk. */
const QUICK_CALLS = 8;
const POOLED_FOR_MS = 2000;
/** Calls of this size repay the trip to the pool as soon as they wait for the disk rather than its cache. */
const BULK = { bytes: 128 * 1024, slowMs: 25 };

// There is one event loop, however many transfers share it.
let sliceEnd = 0;
let callsInSlice = 0;
let pooledUntil = 0;
let bulkPooledUntil = 0;

async function call<T>(direct: () => T, pooled: () => Promise<T>, bytes = 0): Promise<T> {
  let start = performance.now();
  const bulk = bytes >= BULK.bytes;
  if (start < pooledUntil || (bulk && start < bulkPooledUntil)) return pooled();
  if (start > sliceEnd) {
    await setImmediate();
    start = performance.now();
    sliceEnd = start + SLICE_MS;
    callsInSlice = 0;
  }
  const result = direct();
  const end = performance.now();
  if (callsInSlice++ < QUICK_CALLS && end - start > SLOW_CALL_MS) pooledUntil = end + POOLED_FOR_MS;
  if (bulk && end - start > BULK.slowMs) bulkPooledUntil = end + POOLED_FOR_MS;
  return result;
}

/**
 * Whether a few synchronous calls on this many bytes fit into the present slice. Promises cost a small file more than
 * its system calls do, so loops over files ask this first. Only `disk` starts a slice, and on a slow disk it uses it up.
 */
export function hasTime(bytes = 0): boolean {
  const now = performance.now();
  return now < sliceEnd && now >= pooledUntil && bytes < BULK.bytes;
}

/** As `disk.lstat`, if `hasTime` and nothing goes wrong. Otherwise that call is needed, and will say what does. */
export function quickLstat(path: LocalPath): fs.Stats | undefined {
  try {
    return hasTime() ? fs.lstatSync(path) : undefined;
  } catch {
    return undefined;
  }
}

function either<A extends unknown[], T>(
  direct: (...args: A) => T,
  pooled: (...args: NoInfer<A>) => Promise<NoInfer<T>>,
) {
  return (...args: A): Promise<T> =>
    call(
      () => direct(...args),
      () => pooled(...args),
    );
}

/**
 * A time as Node takes it: before 1970 a string, since a negative number means now. A float holds a whole second exactly. Any
 * other time aims at the middle of its microsecond, so that neither rounding nor truncation moves it to the one before.
 */
export function seconds(ms: number): number | string {
  const time = (ms % 1000 === 0 ? ms : ms + 0.0005) / 1000;
  return time < 0 ? String(time) : time;
}

const { promises } = fs;
const pooledRead = promisify(fs.read);
const pooledWrite = promisify(fs.write);
const pooledStat = promisify(fs.fstat);
const futimes = either(fs.futimesSync, promisify(fs.futimes));
const lutimes = either(fs.lutimesSync, promises.lutimes);

export const disk = {
  open: either(fs.openSync, promisify(fs.open)),
  /** For an opening that may wait for another process. */
  openWaiting: promisify(fs.open),
  close: either(fs.closeSync, promisify(fs.close)),
  access: either(fs.accessSync, promises.access),
  chmod: either(fs.chmodSync, promises.chmod),
  fchmod: either(fs.fchmodSync, promisify(fs.fchmod)),
  truncate: either((fd: number, size: number) => fs.ftruncateSync(fd, size), promisify(fs.ftruncate)),
  link: either(fs.linkSync, promises.link),
  rename: either(fs.renameSync, promises.rename),
  rmdir: either(fs.rmdirSync, promises.rmdir),
  symlink: either(fs.symlinkSync, promises.symlink),
  unlink: either(fs.unlinkSync, promises.unlink),
  fsync: promisify(fs.fsync),
  mkdir: either((path: string, mode: number) => fs.mkdirSync(path, mode), promises.mkdir),
  stat: either((path: LocalPath) => fs.statSync(path), promises.stat),
  fstat: either(
    (fd: number) => fs.fstatSync(fd),
    (fd) => pooledStat(fd),
  ),
  lstat: either((path: LocalPath) => fs.lstatSync(path), promises.lstat),
  readlink: either(
    (path: LocalPath) => fs.readlinkSync(path, 'buffer'),
    (path) => promises.readlink(path, 'buffer'),
  ),

  /** What is at the path, without following a link, or `undefined` if nothing is. */
  find: either(
    (path: LocalPath) => fs.lstatSync(path, { throwIfNoEntry: false }),
    (path) => promises.lstat(path).catch(unless('ENOENT', 'ENOTDIR')),
  ),

  setTime(target: number | string, mtime: number): Promise<void> {
    const times = [seconds(Date.now()), seconds(mtime)] as const;
    return typeof target === 'number' ? futimes(target, ...times) : lutimes(target, ...times);
  },

  read(fd: number, into: Uint8Array, position: number): Promise<number> {
    return call(
      () => fs.readSync(fd, into, 0, into.length, position),
      async () => (await pooledRead(fd, into, 0, into.length, position)).bytesRead,
      into.length,
    );
  },

  async write(fd: number, bytes: Uint8Array, position: number): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      const args = [fd, bytes, at, bytes.length - at, position + at] as const;
      const count = await call(
        () => fs.writeSync(...args),
        async () => (await pooledWrite(...args)).bytesWritten,
        bytes.length,
      );
      if (count === 0) throw new Error('the disk takes no more');
      at += count;
    }
  },

  /** The names in a folder, whose own size says whether listing it is a long job. */
  async list(path: LocalPath, { size }: fs.Stats): Promise<LocalPath[]> {
    const pooled = (): Promise<string[]> => promises.readdir(path);
    const names = await (size >= BULK.bytes ? pooled() : call(() => fs.readdirSync(path), pooled));
    if (!names.some((name) => name.includes('\ufffd'))) return names;
    return (await promises.readdir(path, 'buffer')).map((raw) => (isUtf8(raw) ? raw.toString() : raw));
  },
};

export function inside(folder: string, name: string): string;
export function inside(folder: LocalPath, name: LocalPath): LocalPath;
export function inside(folder: LocalPath, name: LocalPath): LocalPath {
  if (typeof folder === 'string' && typeof name === 'string')
    return folder.endsWith(sep) ? folder + name : folder + sep + name;
  return Buffer.concat([folder, sep, name].map((piece) => Buffer.from(piece)));
}

export function hasCode(thrown: unknown, ...codes: string[]): boolean {
  return thrown instanceof Error && 'code' in thrown && codes.includes(String(thrown.code));
}

/** A rejection handler that gives `undefined` for these system errors, and throws any other. */
export function unless(...codes: string[]): (thrown: unknown) => undefined {
  return (thrown) => {
    if (!hasCode(thrown, ...codes)) throw thrown;
  };
}

/** `action` completes "Cannot ...". */
export function diskError(action: string, cause: unknown): NtError {
  return cause instanceof NtError
    ? cause
    : new NtError('disk', `Cannot ${action}: ${reasonOf(cause)}.`, { cause, hint: hintFor(cause) });
}

/** A rejection handler that throws `diskError`. */
export function cannot(action: string): (cause: unknown) => never {
  return (cause) => {
    throw diskError(action, cause);
  };
}
