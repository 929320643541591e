import { NtError } from './errors.js';
import type { Role } from './role.js';

interface Traits {
  /** Ends an issued code, before any `pq`. No word of the list is spelled so. */
  tag: string | undefined;
  /** Stands for the tag in the code's check. */
  number: number;
  /** Completes "This code is for". */
  use: string;
  /** What a guest runs, without `nt` and the code. */
  verb: string;
  /** The flag that takes the code, where it is not an argument. */
  codeFlag?: string;
  /** Whether the web page can be the guest. */
  hasPage?: true;
  /** Whether its use begins while the first link is still being made. */
  startsEarly?: true;
  /** The purpose whose guest takes this code too. */
  variantOf?: Purpose;
  /** What messages call each side, where "other side" will not do. */
  sides?: Record<Role, string>;
}

/** What a connection is for, named for the host's command. A code is good for one purpose only. */
export type Purpose = 'send' | 'send-many' | 'request' | 'pair' | 'pipe' | 'expose';

export const PURPOSES: Record<Purpose, Traits> = {
  send: {
    tag: undefined,
    number: 0,
    use: 'receiving files or text',
    verb: 'recv',
    hasPage: true,
    startsEarly: true,
    sides: { host: 'sender', guest: 'receiver' },
  },
  'send-many': {
    tag: 'many',
    number: 5,
    use: 'receiving files or text, as one of several receivers',
    verb: 'recv',
    hasPage: true,
    variantOf: 'send',
    sides: { host: 'sender', guest: 'receiver' },
  },
  request: {
    tag: 'up',
    number: 1,
    use: 'sending files or text',
    verb: 'send PATH',
    codeFlag: '--code',
    hasPage: true,
    startsEarly: true,
    sides: { host: 'receiver', guest: 'sender' },
  },
  pair: { tag: 'id', number: 2, use: 'pairing', verb: 'pair NAME' },
  pipe: { tag: 'io', number: 3, use: 'a pipe', verb: 'pipe' },
  expose: { tag: 'tcp', number: 4, use: 'a TCP port', verb: 'connect' },
};

export const PURPOSE_NAMES = Object.keys(PURPOSES) as Purpose[];

/** Whether a guest that came for `wanted` can use a code that is for `actual`. */
export function serves(actual: Purpose, wanted: Purpose): boolean {
  return actual === wanted || PURPOSES[actual].variantOf === wanted;
}

export function sideName(purpose: Purpose, role: Role): string {
  return PURPOSES[purpose].sides?.[role] ?? 'other side';
}

/** What a guest runs, without `nt`. The code and the flags must be quoted for a shell already. */
export function guestCommand(purpose: Purpose, code = 'CODE', flags: string[] = []): string {
  const { verb, codeFlag = [] } = PURPOSES[purpose];
  return [verb, flags, codeFlag, code].flat().join(' ');
}

/** The error for a guest who came with a code that is for `actual`. `line` is the command to run instead. */
export function wrongPurpose(actual: Purpose, line = `nt ${guestCommand(actual)}`): NtError {
  return new WrongPurpose(actual, line);
}

export class WrongPurpose extends NtError {
  readonly actual: Purpose;

  constructor(actual: Purpose, line: string) {
    super('usage', `This code is for ${PURPOSES[actual].use}.`, { hint: `Run: ${line}` });
    this.actual = actual;
  }
}
