// Stdin and stdout for bytes that matter. Node's own streams read nothing from a descriptor of a kind that they
// do not know, such as a block device, throw away what is written to one, and take a short write for a whole one.
import {
  closeSync,
  createReadStream,
  createWriteStream,
  fstatSync,
  openSync,
  writeSync,
  type Stats,
} from 'node:fs';
import { Socket } from 'node:net';
import { Readable, Writable } from 'node:stream';
import { NtError } from '../../base/errors.js';

const READ_BYTES = 2 ** 20;
const CTRL_Z = 0x1a;
const NOT_A_BYTE_STREAM = 'it is a socket for datagrams, which may be cut or lost';

let wasStdinOpened = false;

/** Whether stdin is payload, and has yet to be read to its end. */
export function isStdinOpen(): boolean {
  return wasStdinOpened && !process.stdin.destroyed;
}

/** Stdin as bytes, whatever it is. Throws `disk` if it cannot hold any. Call it once, and destroy the stream. */
export function openStdin(): Readable {
  wasStdinOpened = true;
  if (process.platform === 'win32' && process.stdin.isTTY) return untilCtrlZ(process.stdin);
  // A terminal, a pipe or a stream socket.
  if (process.stdin instanceof Socket) return process.stdin;
  const stats = fstatSync(0);
  if (stats.isDirectory())
    throw new NtError('disk', 'Cannot read stdin: it is a folder.', {
      hint: 'To send a folder, name it: nt send FOLDER.',
    });
  if (stats.isSocket())
    throw new NtError('disk', `Cannot read stdin: ${NOT_A_BYTE_STREAM}.`, { hint: 'Use a pipe or a file.' });
  return createReadStream('', { fd: 0, autoClose: false, highWaterMark: READ_BYTES });
}

/** What is typed at a Windows console, where the key that ends input arrives as a byte like any other. */
export function untilCtrlZ(keyboard: Readable): Readable {
  const typed = new Readable({
    read: () => void keyboard.resume(),
    destroy(error, done) {
      keyboard.destroy();
      done(error);
    },
  });
  const take = (line: Buffer): void => {
    keyboard.pause();
    const end = line.indexOf(CTRL_Z);
    if (end < 0) return void typed.push(line);
    keyboard.off('data', take).destroy();
    typed.push(line.subarray(0, end));
    typed.push(null);
  };
  keyboard.pause().on('data', take);
  keyboard.on('end', () => typed.push(null)).on('error', (error) => typed.destroy(error));
  return typed;
}

let stdout: Writable | undefined;

/** Stdout, whatever it is. A write calls back when the system has every byte, or with the reason why not. */
export function openStdout(): Writable {
  // Each write's callback gets the error, so the event need not end the process.
  return (stdout ??= chooseStdout().on('error', () => undefined));
}

/** Tells whoever reads stdout that nothing more will come, while the process goes on. Flush it first. */
export function endStdout(): void {
  if (process.platform === 'win32') return;
  const stats = fstatSync(1);
  // A socket may be stdin too, and can end one way only.
  if (stats.isSocket()) openStdout().end();
  if (!stats.isFIFO()) return;
  closeSync(1);
  // Takes the free number, so that no other file becomes stdout.
  openSync('/dev/null', 'w');
}

function chooseStdout(): Writable {
  if (!(process.stdout instanceof Socket)) return descriptorStream(1);
  // On Windows, Node's write to a full pipe stops the event loop, and with it Ctrl-C and the peer's pings.
  if (process.platform === 'win32' && !process.stdout.isTTY)
    return createWriteStream('', { fd: 1, autoClose: false });
  return process.stdout;
}

/** What a descriptor is, if the system will say. On Windows that takes a right which a handle for writing may lack. */
export function describeOutput(fd: number): Stats | undefined {
  try {
    return fstatSync(fd);
  } catch (error) {
    if (process.platform === 'win32') return undefined;
    throw error;
  }
}

function descriptorStream(fd: number): Writable {
  const isSocket = describeOutput(fd)?.isSocket();
  const stream = new Writable({
    write(chunk: Buffer, _encoding, done) {
      try {
        if (isSocket) throw new Error(NOT_A_BYTE_STREAM);
        writeAll(fd, chunk);
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
  });
  return Object.assign(stream, { fd });
}

function writeAll(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) {
    const count = writeSync(fd, bytes, at);
    if (count === 0) throw new Error('it takes no more');
    at += count;
  }
}
