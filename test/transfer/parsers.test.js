import fc from 'fast-check';
import { createHash } from 'node:crypto';
import { deflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { bytesSource, Manifest } from '../../src/transfer/index.js';
import { grow } from '../node/disk/trees.js';
import { data, end, file, folder, json, playReceiver, playSender, raw, symlink } from './script.js';

const oddValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(-1, 0.5, 2 ** 53, 1e308, '', '..', [[]]),
);

/** The JSON value with one of its parts, at any depth, replaced. */
function bent(value) {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  const within = (key) =>
    bent(value[key]).map((part) => Object.assign(structuredClone(value), { [key]: part }));
  return fc.oneof(oddValue, ...keys.map(within));
}

/** Arbitrary bytes under this message's type or another, or the message with a small fault. */
function spoiled(message) {
  const [type, body] = [message[0], message.subarray(1)];
  return fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 80 }),
    fc.uint8Array({ maxLength: 80 }).map((bytes) => raw(type, bytes)),
    fc.nat(body.length).map((length) => raw(type, body.subarray(0, length))),
    fc.tuple(fc.nat(body.length - 1), fc.nat(255)).map(([at, byte]) => raw(type, body.with(at, byte))),
    ...(/^[[{]"?[[\w]/.test(body) ? [bent(JSON.parse(body)).map((value) => json(type, value))] : []),
  );
}

/** Plays the exchange with message number `at` spoiled. It may still succeed, but not crash or hang. */
async function survives(exchange, at, play) {
  const codes = new Set();
  const property = fc.asyncProperty(spoiled(exchange[at]), async (message) => {
    const { error } = await play(exchange.with(at, message));
    if (!error) return;
    expect(error).toBeInstanceOf(NtError);
    expect(['protocol', 'limit', 'peer-lost']).toContain(error.code);
    codes.add(error.code);
  });
  expect((await play(exchange)).error).toBeUndefined();
  await fc.assert(property, { numRuns: 60 });
  expect(codes).toContain('protocol');
}

describe('the receiver survives arbitrary bytes', () => {
  const exchange = {
    offer: json(1, { kind: 'files', entries: 4, resume: true }),
    page: json(2, [file(0, 'a', 4), folder(0, 'top'), file(1, 'b', 4), symlink(1, 'l', 'b')]),
    hashes: raw(4, createHash('sha256').update('aa').digest()),
    data: data('aab'),
    deflated: raw(7, deflateRawSync('bbb')),
    end: end(8),
  };
  test.each(Object.keys(exchange).map((name, at) => [name, at]))('in place of "%s"', (_, at) =>
    survives(Object.values(exchange), at, (messages) =>
      playSender(messages, { dir: grow({ 'a.nt-part': 'aa' }) }),
    ),
  );
});

describe('the sender survives arbitrary bytes', () => {
  const exchange = {
    accept: json(3, { held: [[0, 2]], codecs: ['deflate'] }),
    progress: json(9, { bytes: 2, checking: true }),
    keep: json(5, { ranges: [[0, 2]] }),
    receipt: json(10, { bytes: 4 }),
  };
  const play = (messages) => playReceiver(messages, bytesSource(Buffer.from('aaaa')));
  test.each(Object.keys(exchange).map((name, at) => [name, at]))('in place of "%s"', (_, at) =>
    survives(Object.values(exchange), at, play),
  );

  test.each([
    ['holds more than there is', [json(3, { held: [[0, 5]] })]],
    [
      'holds ranges that overlap',
      [
        json(3, {
          held: [
            [0, 2],
            [1, 3],
          ],
        }),
      ],
    ],
    ['keeps more than there is', [exchange.accept, json(5, { ranges: [[0, 5]] })]],
    ['is further than the end', [json(3, {}), json(9, { bytes: 5 })]],
    ['signs for another size', [json(3, {}), json(10, { bytes: 3 })]],
  ])('and refuses a receiver that %s', async (_, messages) => {
    expect((await play(messages)).error.code).toBe('protocol');
  });
});

test('a page is either refused, or gives entries whose paths cannot climb', () => {
  const name = fc
    .array(fc.constantFrom('.', '..', '/', '\\', '\0', 'a', 'b', 'C:'), { maxLength: 3 })
    .map((bits) => bits.join(''));
  const row = fc.tuple(fc.nat(2), fc.nat(1), name, fc.nat(), fc.constant(null), fc.oneof(fc.nat(), name));
  let accepted = 0;
  const property = fc.property(fc.array(row, { maxLength: 3 }), (rows) => {
    const manifest = new Manifest();
    try {
      manifest.addPage(Buffer.from(JSON.stringify(rows)));
    } catch (error) {
      return void expect(error.code).toBe('protocol');
    }
    accepted++;
    for (const { path, depth } of manifest) {
      expect(path.split('/')).toHaveLength(depth + 1);
      expect(path).not.toMatch(/(^|[/\\])\.\.($|[/\\])|^C:\\|\0/);
    }
  });
  fc.assert(property, { numRuns: 3000 });
  expect(accepted).toBeGreaterThan(50);
});
