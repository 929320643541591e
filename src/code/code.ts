import { NtError } from '../base/errors.js';
import { type Purpose, PURPOSE_NAMES, PURPOSES } from '../base/purpose.js';

export interface Code {
  /** The code as it is shown. Reading it gives this code again. */
  text: string;
  /** The public part, which finds the room. */
  room: { slot: string } | { name: string };
  /** The part that never leaves the machine. */
  secret: string;
  pq: boolean;
  /** What an issued code is for. A chosen one does not say. */
  purpose?: Purpose;
  /** The server setting that came with the code, in a share link or a pasted command. */
  server?: string;
}

/** The last part of a post-quantum code. No word of the list is spelled so. */
export const PQ = 'pq';

/** What the parts after an issued code's words say. */
export interface Tags {
  purpose: Purpose;
  pq: boolean;
}

export const ALL_TAGS: Tags[] = PURPOSE_NAMES.flatMap((purpose) =>
  [false, true].map((pq) => ({ purpose, pq })),
);

export function tagParts({ purpose = 'send', pq }: Partial<Tags>): string[] {
  return [PURPOSES[purpose].tag ?? [], pq ? PQ : []].flat();
}

export function assemble(room: Code['room'], secret: string, tags: Pick<Code, 'pq' | 'purpose'>): Code {
  const text = ['slot' in room ? room.slot : room.name, secret, ...tagParts(tags)].join('-');
  return { text, room, secret, ...tags };
}

/** Splits the mode off a code's parts. */
export function withoutMode(parts: string[]): { parts: string[]; pq: boolean } {
  return parts.at(-1) === PQ ? { parts: parts.slice(0, -1), pq: true } : { parts, pq: false };
}

/** Splits the purpose and the mode off an issued code's parts. */
export function withoutTags(all: string[]): Tags & { parts: string[] } {
  const { parts, pq } = withoutMode(all);
  const purpose = PURPOSE_NAMES.find((name) => PURPOSES[name].tag === (parts.at(-1) ?? ''));
  return purpose ? { parts: parts.slice(0, -1), purpose, pq } : { parts, purpose: 'send', pq };
}

/** `message` ends up in bug reports, so it never quotes what was typed. */
export function badCode(message: string, hint?: string): NtError {
  return new NtError('bad-code', message, { hint });
}
