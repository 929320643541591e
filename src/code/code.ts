import { NtError } from '../base/errors.js';

export interface Code {
  /** The code as it is shown. Reading it gives this code again. */
  text: string;
  /** The public part, which finds the room. */
  room: { slot: string } | { name: string };
  /** The part that never leaves the machine. */
  secret: string;
  pq: boolean;
  /** The server setting that came with the code, in a share link or a pasted command. */
  server?: string;
}

/** The last part of a post-quantum code. No word of the list is spelled so. */
export const PQ = 'pq';

export function assemble(room: Code['room'], secret: string, pq: boolean): Code {
  const text = ['slot' in room ? room.slot : room.name, secret, ...(pq ? [PQ] : [])].join('-');
  return { text, room, secret, pq };
}

/** Splits the mode off a code's parts. */
export function withoutMode(parts: string[]): { parts: string[]; pq: boolean } {
  return parts.at(-1) === PQ ? { parts: parts.slice(0, -1), pq: true } : { parts, pq: false };
}

/** `message` ends up in bug reports, so it never quotes what was typed. */
export function badCode(message: string, hint?: string): NtError {
  return new NtError('bad-code', message, { hint });
}
