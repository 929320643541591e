import { isUtf8 } from 'node:buffer';
import { NtError } from '../../../base/errors.js';
import { abortable } from '../../../base/waiting.js';
import type { Input } from '../../../index.js';
import { cannot } from '../../../node/disk/disk.js';
import { openStdin } from '../../../node/streams/stdio.js';
import { requireUtf8 } from '../../settings/utf8.js';
import type { Display } from '../../terminal/display/display.js';
import { warnAboutStdio } from '../../terminal/stdio-warnings.js';
import type { SendFlags } from './flags.js';

/** Keeps an endless stdin out of memory. The library's own limit on text is lower. */
const MAX_STDIN_TEXT_BYTES = 64 * 1024 * 1024;
const AS_STREAM = 'Send it as a stream: nt send -.';

const usage = (message: string, hint?: string): NtError => new NtError('usage', message, { hint });

export function readsStdin(paths: string[], { text, stdinName }: SendFlags): boolean {
  return text === '-' || paths.includes('-') || (paths.length === 0 && stdinName !== undefined);
}

/** What the arguments say to send, or `undefined` for text that has yet to be read from stdin. */
export function chooseInput(paths: string[], flags: SendFlags): Input | undefined {
  const { text, name, stdinName } = flags;
  if (text !== undefined) {
    if (paths.length > 0) throw usage('--text cannot go with a path.', 'Put quotes around text with spaces.');
    if ((name ?? stdinName) !== undefined)
      throw usage('Text has no name.', 'To send it as a file, pipe it to nt send - --name NAME.');
    requireUtf8(text, 'The text', AS_STREAM);
    return text === '-' ? undefined : { text };
  }
  if (readsStdin(paths, flags)) {
    if (paths.length > 1) throw usage('Stdin (-) cannot go with other paths.');
    if (name !== undefined && stdinName !== undefined) throw usage('Give --name or --stdin-name, not both.');
    return { stream: openStdin(), name: stdinName ?? name };
  }
  if (stdinName !== undefined)
    throw usage('--stdin-name is for stdin only.', 'To rename a path, use --name.');
  if (paths.length === 0)
    throw usage('There is nothing to send.', 'Name files or folders, - for stdin, or use --text TEXT.');
  return paths;
}

/** Tells the user what there is to know before stdin is read. */
export function announceStdin(display: Display): void {
  warnAboutStdio('stdin', display);
  if (process.stdin.isTTY)
    display.say(`Type what to send, then ${process.platform === 'win32' ? 'Ctrl-Z and Enter' : 'Ctrl-D'}.`);
}

export function readStdin(signal: AbortSignal): Promise<Buffer> {
  const stdin = openStdin();
  const read = async (): Promise<Buffer> => {
    const chunks = [];
    let size = 0;
    for await (const chunk of stdin as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_STDIN_TEXT_BYTES)
        throw new NtError('limit', 'The text is too long.', { hint: AS_STREAM });
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  };
  return abortable(read().catch(cannot('read stdin')), signal).finally(() => stdin.destroy());
}

export async function readStdinText(signal: AbortSignal): Promise<string> {
  const bytes = await readStdin(signal);
  if (!isUtf8(bytes)) throw usage('Stdin is not UTF-8 text.', AS_STREAM);
  return bytes.toString();
}
