import { messageOf, NtError } from '../../../base/errors.js';
import { quote } from '../../../rooms/refusal.js';

/** Windows says ECONNABORTED of a write to a connection that was reset. */
const HUNG_UP = /^(ECONNRESET|ECONNABORTED|EPIPE)$/;
/** macOS 15 says EHOSTUNREACH to a program that it keeps from the local network. */
export const MACOS_HINT =
  'For the local network, allow your terminal in System Settings > Privacy & Security > Local Network.';
const TRUST_HINT = 'For a private certificate authority, set NODE_EXTRA_CA_CERTS to its certificate file.';

/** By Node's error code: the cause in plain words, and what to do about it. */
const CAUSES: [code: RegExp, cause: string, hint?: string][] = [
  [/^ECONNREFUSED$/, 'the connection was refused'],
  [/^(ENOTFOUND|EAI_AGAIN)$/, 'the name was not found'],
  [
    /^(ENETUNREACH|EHOSTUNREACH)$/,
    'there is no route to it',
    process.platform === 'darwin' ? MACOS_HINT : undefined,
  ],
  [HUNG_UP, 'it hung up'],
  [/^ETIMEDOUT$/, 'it does not answer'],
  [/^(EPROTO|ERR_SSL_WRONG_VERSION_NUMBER)$/, 'TLS failed', 'If the server has no TLS, use http://.'],
  [/^HPE_/, 'it is not a signaling server, and does not speak HTTP'],
  [/^CERT_HAS_EXPIRED$/, 'its certificate has expired'],
  [/^ERR_TLS_CERT_ALTNAME_INVALID$/, 'its certificate is for another name'],
  [/CERT|^UNABLE_TO_VERIFY/, 'its certificate is not trusted', TRUST_HINT],
];

const codeOf = (thrown: unknown): string =>
  thrown instanceof Error && 'code' in thrown ? String(thrown.code) : '';

export function hungUp(thrown: unknown): boolean {
  return HUNG_UP.test(codeOf(thrown));
}

/** Why a connection failed, in plain words. */
export function causeOf(thrown: unknown): { cause: string; hint: string | undefined } {
  const code = codeOf(thrown);
  const [, cause = quote(messageOf(thrown)), hint] = CAUSES.find(([pattern]) => pattern.test(code)) ?? [];
  return { cause, hint };
}

/** The error for a server that gave no HTTP answer. It names only origins, which hold no credentials. */
export function unreachable(url: URL, proxy: URL | undefined, thrown: unknown): NtError {
  const { cause, hint } = causeOf(thrown);
  const through = proxy ? ` through the proxy ${proxy.host}` : '';
  // The cause is left out of the error, since a proxy library's holds the proxy's password.
  return new NtError('signaling', `Cannot reach the server at ${url.origin}${through}: ${cause}.`, { hint });
}
