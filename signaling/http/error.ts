const STATUS = {
  'bad-request': 400,
  token: 401,
  address: 403,
  origin: 403,
  'one-room': 403,
  'not-seated': 403,
  'not-found': 404,
  method: 405,
  'unknown-code': 410,
  'too-large': 413,
  'media-type': 415,
  'not-websocket': 426,
  'sockets-per-address': 429,
  'codes-per-address': 429,
  'failed-redeems': 429,
  'wrong-tokens': 429,
  'room-rate': 429,
  pipelining: 429,
  internal: 500,
  full: 503,
  unavailable: 503,
} as const;

export type RefusalReason = keyof typeof STATUS;

/** Why a request is turned away. The message is sent to the client, and the reason is counted. */
export class HttpError extends Error {
  readonly reason: RefusalReason;
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(reason: RefusalReason, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.reason = reason;
    this.status = STATUS[reason];
    this.headers = { 'content-type': 'text/plain; charset=utf-8', ...headers };
  }
}
