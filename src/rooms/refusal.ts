import { NtError } from '../base/errors.js';
import { printable } from '../base/printable.js';
import type { Answer } from './network.js';

const MAX_QUOTE_LENGTH = 200;

/** A server's own words, fit for one line of a message. */
export function quote(text: string): string {
  return printable(text.trim().replace(/\s+/g, ' ').slice(0, MAX_QUOTE_LENGTH));
}

/** What an unwelcome HTTP answer means to the user. */
export function refusal(serverName: string, { status, text }: Answer, expected = 'signaling'): NtError {
  // A short sentence is meant for the user, unlike a web page or JSON.
  const said = /^\w[^<{]* [^<{]*$/.test(text.slice(0, 2 * MAX_QUOTE_LENGTH))
    ? `It says: ${quote(text)}`
    : undefined;
  const error = (what: string, hint: string): NtError =>
    new NtError('signaling', `The server at ${serverName} ${what} (HTTP ${status}).`, { hint });

  if (status === 401)
    return error(
      'wants a valid token',
      'Ask its operator for the token. One from NT_TOKEN or the config file is not sent to a server that only a link names: add --server.',
    );
  if (status === 403)
    return error('refuses this client', said ?? 'It may want a token, or an Origin header that it lists.');
  if (status === 429)
    return error('is limiting requests from this address', said ?? 'Wait a minute and try again.');
  if (status >= 500 && status !== 501) return error('is unavailable', said ?? 'Try again later.');
  if (status >= 300 && status < 400)
    return error('redirects elsewhere', 'Use the address it redirects to, which often starts with https.');
  return error(`is not a ${expected} server`, 'Check the address, the port and the path.');
}
