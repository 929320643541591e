import type { IncomingMessage } from 'node:http';
import * as v from 'valibot';
import { HttpError } from './error.js';

const LONGEST_BODY_BYTES = 4096;

/** Rejects with a `HttpError` that says `expected` unless the body is JSON of that shape. No body reads as `{}`. */
export async function readJson<S extends v.GenericSchema>(
  request: IncomingMessage,
  schema: S,
  expected: string,
): Promise<v.InferOutput<S>> {
  const text = await readBody(request);
  if (text && !/^application\/json\b/i.test(request.headers['content-type'] ?? ''))
    throw new HttpError('media-type', 'The body must be application/json.');
  try {
    return v.parse(schema, JSON.parse(text || '{}'));
  } catch {
    throw new HttpError('bad-request', `The body must be like ${expected}.`);
  }
}

function readBody(request: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    // Chunks are copied, since keeping thousands of tiny ones would take a megabyte.
    const body = Buffer.allocUnsafeSlow(LONGEST_BODY_BYTES);
    let bytes = 0;
    request.on('data', (chunk: Buffer) => {
      if (bytes + chunk.length <= LONGEST_BODY_BYTES) bytes += chunk.copy(body, bytes);
      else reject(new HttpError('too-large', 'The body is too large.', { connection: 'close' }));
    });
    request.on('end', () => resolve(body.toString('utf8', 0, bytes)));
    request.on('error', () => reject(new HttpError('bad-request', 'The body was cut short.')));
  });
}
