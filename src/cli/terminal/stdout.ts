import { Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { printable } from '../../base/printable.js';
import { cannot } from '../../node/disk/disk.js';
import { flushStream } from '../../node/disk/sinks/stream-sink.js';
import { openStdout } from '../../node/streams/stdio.js';

const failed = cannot('write to stdout');

/** Resolves once all of `text` has left this process, and fails with `disk` if it cannot. */
export async function writeStdout(text: string): Promise<void> {
  if (text === '') return;
  const stdout = openStdout();
  const error = stdout.errored ?? (await new Promise<unknown>((resolve) => stdout.write(text, resolve)));
  if (error) failed(error);
}

export function printLine(line: string): Promise<void> {
  return writeStdout(`${line}\n`);
}

/** Text that can only be read, with its lines and tabs. */
export function printableLines(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\n\t]+/g, printable);
}

/** Where payload goes: byte for byte into a pipe, a file or a device, escaped onto a terminal. */
export interface PayloadOutput {
  stream: Writable;
  /** Resolves once `lastText` has left this process. A terminal is left at the start of a line. */
  finish(lastText?: string): Promise<void>;
}

export function payloadOutput(): PayloadOutput {
  const stdout = openStdout();
  if (!process.stdout.isTTY)
    return {
      stream: stdout,
      async finish(lastText = '') {
        if (lastText === '') return;
        await writeStdout(lastText);
        await flushStream(stdout).catch(failed);
      },
    };

  const decoder = new StringDecoder();
  let midLine = false;
  const escape = (text: string): string => {
    if (text !== '') midLine = !text.endsWith('\n');
    return printableLines(text);
  };
  return {
    stream: new Writable({
      write: (chunk: Buffer, _encoding, done) => void stdout.write(escape(decoder.write(chunk)), done),
    }),
    finish(lastText = '') {
      const rest = escape(decoder.end() + lastText) + (midLine ? '\n' : '');
      midLine = false;
      return writeStdout(rest);
    },
  };
}
