import { accessSync, createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { messageOf, NtError } from '../../base/errors.js';
import { hasCode } from '../disk/disk.js';

const MAX_FILE_BYTES = 64 * 1024;

/**
 * The JSON in a settings file, however an editor saved it: UTF-8 or UTF-16, with or without a byte-order
 * mark, with any line ending. `undefined` when there is no such file, `null` when it is blank.
 * Errors are `usage`, name the file and never quote it, since it may hold secrets.
 */
export async function readJsonFile(path: string, maxBytes = MAX_FILE_BYTES): Promise<unknown> {
  const broken = (cause: string): NtError =>
    new NtError('usage', `${path} ${cause}.`, { hint: 'Mend the file or remove it.' });

  let bytes: Buffer;
  try {
    // Most users have no such file, and a stream is slow to find that out.
    accessSync(path);
    bytes = await buffer(createReadStream(path, { end: maxBytes }));
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return undefined;
    throw broken(`cannot be read: ${messageOf(error)}`);
  }
  if (bytes.length > maxBytes) throw broken(`is larger than ${maxBytes / 1024} KiB`);

  const text = decodeText(bytes);
  if (text === undefined) throw broken('is neither UTF-8 nor UTF-16 text');
  if (text.trim() === '') return null;
  try {
    return JSON.parse(text);
  } catch {
    throw broken(`is not valid JSON: ${describeFault(text)}`);
  }
}

function decodeText(bytes: Uint8Array): string | undefined {
  // JSON starts with an ASCII character, so a zero byte gives UTF-16 away even without a mark.
  const [first, second] = bytes;
  let encoding = 'utf-8';
  if ((first === 0xfe && second === 0xff) || first === 0) encoding = 'utf-16be';
  else if ((first === 0xff && second === 0xfe) || second === 0) encoding = 'utf-16le';
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Finds the first line at which `text` can no longer become JSON, and the usual reason. */
function describeFault(text: string): string {
  const lines = text.trimEnd().split(/\r\n?|\n/);
  let start = '';
  for (const [index, line] of lines.entries()) {
    start += `${line}\n`;
    if (line.trim() === '' || canBecomeJson(start)) continue;
    const where = `line ${index + 1}`;
    if (/(^|\s)(\/\/|\/\*|#)/.test(line)) return `${where} has a comment`;
    if (/,\s*[\]}]/.test(start)) return `there is a comma before the closing bracket on ${where}`;
    if (/['‘’“”]/.test(line)) return `${where} needs straight double quotes`;
    return `see ${where}`;
  }
  return 'it ends too early';
}

function canBecomeJson(start: string): boolean {
  try {
    JSON.parse(start);
    return true;
  } catch (error) {
    const message = messageOf(error);
    return message.startsWith('Unexpected end') || message.includes(`at position ${start.length}`);
  }
}
