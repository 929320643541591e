import type { ErrorCode } from '../../browser.js';

const AGAIN = 'A code works once, so start again with a new one.';

/** For each failure, a heading that says what happened, and what to do about it. */
export const ERROR_MESSAGES: Record<ErrorCode, [title: string, advice: string]> = {
  usage: ['That cannot be done here', 'Change what you chose and try again.'],
  'bad-code': ['That is not a code', 'Check it against the other screen. It has not been used up.'],
  'peer-lost': ['The other side is gone', `Keep both devices awake and online. ${AGAIN}`],
  reset: ['The connection was reset', 'Try again.'],
  signaling: ['The server did not let us in', 'Check your connection, then try again.'],
  'unknown-code': [
    'That code is not in use',
    'It has expired or was used already. Start again with a new one.',
  ],
  'no-link': [
    'The devices cannot reach each other',
    'Put both on the same network, or use a server that has a relay.',
  ],
  quota: ['The relay’s limit is reached', 'Send less at a time, or put both devices on the same network.'],
  disk: ['A file could not be read or saved', `Check the files and the free space. ${AGAIN}`],
  'wrong-code': ['The codes do not match', `Either it was mistyped or someone tried to guess it. ${AGAIN}`],
  'sas-refused': [
    'The digits were refused',
    'Nothing was sent. If they really differed, someone may be in the middle: pass on a new code in another way.',
  ],
  declined: ['The offer was declined', `Nothing was sent. ${AGAIN}`],
  cancelled: ['The other side cancelled', AGAIN],
  aborted: ['Cancelled', AGAIN],
  version: ['The two sides are too different', 'Update nt on the older side, then try again.'],
  limit: ['That is too much at once', 'Send it in smaller parts, or use the nt command on both sides.'],
  protocol: ['The other side made no sense', `The transfer was stopped to be safe. ${AGAIN}`],
  internal: ['Something went wrong', 'Reload the page and try again. If it happens again, please report it.'],
};
