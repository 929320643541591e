import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { makeCode, parseCode } from '../../../src/code/index.js';
import { sendMany } from '../../../src/index.js';
import { deferred } from '../../connection/lobby/support.js';
import { failure } from '../../rooms/support/peers.js';
import { ourServer } from '../../rooms/support/servers.js';
import { LOOPBACK } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { BYTES, expectAllServedAtOnce, offer } from './support.js';

test('a chosen post-quantum code serves several who come at once', async () => {
  await expectAllServedAtOnce((await ourServer()).url, 3, { code: 'class-correct-horse-pq' });
});

test('a slow receiver holds up no other, and one that declines frees its place for one that waits', async () => {
  const { get, result, event } = await offer((await ourServer()).url, 2);
  const answer = deferred();
  const slow = failure(get({ acceptOffer: () => answer.promise }));
  await event('offer');
  await get();
  const waiting = get();
  await event('path', ({ receiver }) => receiver === 3);
  answer.resolve(false);
  expect([(await slow).code, (await waiting).bytes]).toEqual(['declined', BYTES.length]);
  expect(await event('failed')).toMatchObject({ receiver: 1, code: 'declined' });
  expect(await result).toHaveLength(2);
});

test('a receiver too many is offered nothing, and is told why', async () => {
  const { get, result, event, events } = await offer((await ourServer()).url, 1);
  const answer = deferred();
  const first = get({ acceptOffer: () => answer.promise });
  await event('offer');
  const extra = failure(get());
  await event('path', ({ receiver }) => receiver === 2);
  answer.resolve(true);
  expect(await extra).toMatchObject({ code: 'unknown-code', message: expect.stringContaining('no place') });
  await Promise.all([first, result]);
  expect(events.filter(({ event }) => event === 'offer')).toHaveLength(1);
});

test('the third wrong code ends it, but not a transfer that is running', async () => {
  const { get, result, event, code } = await offer((await ourServer()).url, 2);
  const answer = deferred();
  const running = get({ acceptOffer: () => answer.promise });
  await event('offer');
  const { room, purpose } = parseCode(code);
  for (let guess = 0; guess < 3; guess++)
    expect((await failure(get({}, makeCode(room.slot, { purpose }).text))).code).toBe('wrong-code');
  answer.resolve(true);
  expect([(await running).bytes, (await result).code]).toEqual([BYTES.length, 'wrong-code']);
});

test('a timeout says how many were served', async () => {
  const { result } = await offer((await ourServer()).url, 2, { timeout: 0.3 });
  expect(await result).toMatchObject({ code: 'peer-lost', message: expect.stringContaining('0 of 2') });
});

test('what can be read only once is refused, and so is a count that is none', async () => {
  const fifo = join(scratch(), 'fifo');
  execFileSync('mkfifo', [fifo]);
  const refusal = (input, receivers) => failure(sendMany(input, { receivers, interface: LOOPBACK }));
  for (const input of [fifo, { stream: Readable.from([]) }])
    expect(await refusal(input, 2)).toMatchObject({ code: 'usage', message: expect.stringMatching(/once/) });
  for (const count of [0, 1.5, 1001, '2', undefined])
    expect((await refusal({ text: 'x' }, count)).code).toBe('usage');
});
