// What crosses the room before there is a link.
import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { asReceiver, asSender, scoped } from '../../src/connection/index.js';
import { createServer } from '../../src/index.js';
import { Signals } from '../../src/links/signals.js';
import { openSink, openSource } from '../../src/node/disk/index.js';
import { nodeCodec } from '../../src/node/platform/codec.js';
import { nodePlatform } from '../../src/node/platform/platform.js';
import { TYPES } from '../../src/transfer/messages.js';
import { receiveOver, sendOver } from '../../src/transfer/over-connection.js';
import { LOOPBACK } from '../support/nt.js';
import { scratch } from '../support/scratch.js';

const CONFIRMED = 1;

/** A transfer between two sides whose TCP port has no address, so that no link ever comes. Ends when `isOver` holds. */
async function withoutLink(receiverOptions, isOver) {
  const server = await createServer({ host: '127.0.0.1', port: 0, stun: false });
  const signals = vi.spyOn(Signals.prototype, 'send');
  onTestFinished(() => (signals.mockRestore(), server.close()));
  const typesByRoom = () =>
    signals.mock.calls.flatMap(([{ message, type }]) =>
      type === 'record' ? atob(message).charCodeAt(0) : [],
    );

  const [stop, dir, events] = [new AbortController(), scratch(), []];
  const code = 'early-correct-horse';
  const options = { server: server.url, interface: LOOPBACK, path: 'tcp', signal: stop.signal, code, dir };
  const tcp = async () => ({ addresses: () => [], close: () => 0 });
  const connect = (side, scope) => side({ ...nodePlatform(options, scope.reporter), tcp }, scope);
  const ends = Promise.allSettled([
    scoped(options, async (scope) => {
      const source = await openSource(
        { bytes: Buffer.from('hi'), name: 'a' },
        {},
        scope.reporter,
        scope.signal,
      );
      return sendOver(await connect(asSender(options), scope), source, nodeCodec, {});
    }),
    scoped({ ...options, onEvent: ({ event }) => events.push(event) }, async (scope) => {
      const sink = await openSink(options, scope.reporter);
      const connection = await connect(asReceiver(code, options), scope);
      return receiveOver(connection, sink, nodeCodec, receiverOptions).finally(() => sink.close());
    }),
  ]);
  await vi.waitUntil(() => isOver(typesByRoom()), { timeout: 30_000 });
  // Time enough for more to follow, were it allowed to.
  await new Promise((resolve) => setTimeout(resolve, 300));
  const [eventsWhileWaiting, types] = [[...events], typesByRoom()];
  stop.abort();
  expect((await ends).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  return { types, eventsWhileWaiting, left: readdirSync(dir) };
}

test('the offer and its answer cross the room, the contents do not, and nothing is left behind', async () => {
  expect(await withoutLink({}, (types) => types.includes(TYPES.accept))).toEqual({
    types: [CONFIRMED, TYPES.offer, TYPES.page, TYPES.accept],
    eventsWhileWaiting: ['sas'],
    left: [],
  });
});

test('nobody is asked about an offer that cannot arrive', async () => {
  const acceptOffer = vi.fn(() => true);
  const { types } = await withoutLink({ acceptOffer }, (types) => types.includes(TYPES.page));
  expect([types, acceptOffer.mock.calls]).toEqual([[CONFIRMED, TYPES.offer, TYPES.page], []]);
});
