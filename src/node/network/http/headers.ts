import { validateHeaderName, validateHeaderValue } from 'node:http';
import { NtError } from '../../../base/errors.js';

/** These frame the request or the WebSocket handshake. */
const RESERVED = /^(connection|upgrade|content-length|content-type|transfer-encoding|sec-websocket-.*)$/;

/** The user's extra headers, by lower-case name. Errors never show a value, which may be a secret. */
export function checkHeaders(headers: Record<string, unknown> = {}): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => {
      const refuse = (why: string): NtError => new NtError('usage', `The header "${name}" ${why}.`);
      if (typeof value !== 'string') throw refuse('needs a string as its value');
      if (RESERVED.test(name.toLowerCase())) throw refuse('cannot be changed');
      try {
        validateHeaderName(name);
        validateHeaderValue(name, value);
      } catch {
        throw refuse('has a character that HTTP does not allow');
      }
      return [name.toLowerCase(), value];
    }),
  );
}
