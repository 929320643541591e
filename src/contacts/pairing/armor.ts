// A message of pairing by mail, as text that survives what mail does to it.
import { equalBytes } from '@noble/curves/utils.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import * as v from 'valibot';
import { NtError } from '../../base/errors.js';
import { decodeJson, encodeJson } from '../../base/json.js';

const [BEGIN, END] = ['BEGIN NT PAIRING', 'END NT PAIRING'];
/** Leaves room for a few levels of quoting in a line of 72. */
const LINE = /.{1,60}/g;
const CHECK_BYTES = 6;
const NEWLINE = 10;
const MAX_SERVER_CHARACTERS = 500;

const HEADER = v.object({
  step: v.picklist([1, 2, 3]),
  slot: v.string(),
  server: v.optional(v.pipe(v.string(), v.nonEmpty(), v.maxLength(MAX_SERVER_CHARACTERS))),
  lengths: v.pipe(v.array(v.pipe(v.number(), v.safeInteger(), v.minValue(0))), v.maxLength(2)),
});

export interface MailMessage {
  step: 1 | 2 | 3;
  /** The number in the code, which tells one pairing's messages from another's. */
  slot: string;
  /** Where the two will meet. Only in the first. */
  server?: string;
  /** The handshake's messages. */
  parts: Uint8Array[];
}

const checkOf = (bytes: Uint8Array): Uint8Array => sha256(bytes).subarray(0, CHECK_BYTES);
const base64Letters = (text: string): string => text.replace(/[^A-Za-z0-9+/]/g, '');

export function armor({ parts, ...header }: MailMessage): string {
  const lengths = parts.map((part) => part.length);
  const body = concatBytes(encodeJson({ ...header, lengths }), Uint8Array.of(NEWLINE), ...parts);
  const letters = base64Letters(btoa(String.fromCharCode(...body, ...checkOf(body))));
  return [`-----${BEGIN}-----`, ...(letters.match(LINE) ?? []), `-----${END}-----`].join('\n');
}

/** Picks a message out of a mail, which may quote the earlier ones. Throws `bad-code` if it is not there whole. */
export function findMessage(text: string, { step, slot }: Pick<MailMessage, 'step' | 'slot'>): MailMessage {
  const [, ...blocks] = base64Letters(text).split(base64Letters(BEGIN));
  const messages = blocks.map((block) => decode(block.split(base64Letters(END), 1)[0] ?? ''));
  const found = messages.find((message) => message?.step === step && message.slot === slot);
  if (found) return found;

  const refusal = (problem: string): NtError =>
    new NtError('bad-code', problem, {
      hint: `Paste message ${step} of 3, from its BEGIN line to its END line. Nothing has been spent.`,
    });
  if (messages.length === 0) throw refusal('There is no pairing message in that text.');
  if (messages.includes(undefined)) throw refusal('The pairing message is damaged or cut short.');
  const other = messages.find((message) => message?.slot === slot);
  throw refusal(
    other ? `That is message ${other.step}, not ${step}.` : 'That message is of another pairing.',
  );
}

function decode(letters: string): MailMessage | undefined {
  // No number of bytes comes to one letter over a multiple of four.
  if (letters.length % 4 === 1) return undefined;
  const bytes = Uint8Array.from(atob(letters), (character) => character.charCodeAt(0));
  const body = bytes.subarray(0, -CHECK_BYTES);
  if (!equalBytes(bytes.subarray(-CHECK_BYTES), checkOf(body))) return undefined;
  let at = body.indexOf(NEWLINE) + 1;
  const header = decodeJson(HEADER, body.subarray(0, at));
  return header && { ...header, parts: header.lengths.map((length) => body.subarray(at, (at += length))) };
}
