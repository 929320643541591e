import { Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { messageOf, NtError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';

/** Text that can only be read, with its lines and tabs. */
export function printableLines(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\n\t]+/g, printable);
}

/** Where payload goes: byte for byte into a pipe or a file, escaped onto a terminal. */
export interface PayloadOutput {
  stream: Writable;
  /** Resolves once everything has left this process. A terminal is left at the start of a line. */
  finish(lastText?: string): Promise<void>;
}

export function payloadOutput(): PayloadOutput {
  if (!process.stdout.isTTY) return { stream: process.stdout, finish: (lastText = '') => write(lastText) };

  const decoder = new StringDecoder();
  let midLine = false;
  const escape = (text: string): string => {
    if (text !== '') midLine = !text.endsWith('\n');
    return printableLines(text);
  };
  return {
    stream: new Writable({
      write: (chunk: Buffer, _encoding, done) =>
        void process.stdout.write(escape(decoder.write(chunk)), done),
    }),
    finish(lastText = '') {
      const rest = escape(decoder.end() + lastText) + (midLine ? '\n' : '');
      midLine = false;
      return write(rest);
    },
  };
}

async function write(text: string): Promise<void> {
  if (text === '') return;
  const cause = await new Promise((resolve) => process.stdout.write(text, resolve));
  if (cause) throw new NtError('disk', `Cannot write to stdout: ${messageOf(cause)}.`, { cause });
}
