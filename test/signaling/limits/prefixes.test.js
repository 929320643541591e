// The limits that each process counts for itself hold for wider IPv6 prefixes too.
import { EventEmitter } from 'node:events';
import { Server } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { MemoryBudget } from '../../../signaling/limits/memory.js';
import { AddressQuota } from '../../../signaling/limits/prefixes.js';
import { AddressBuckets } from '../../../signaling/limits/token-bucket.js';
import { MemoryStore } from '../../../signaling/store/memory.js';
import { ask, startServer } from '../support/clients.js';
import { ELSEWHERE, inSubnet } from './contract.js';

const subnet = (number) => `2001:db8:1:${number.toString(16)}::/64`;

test('a /56 gets twice the tries at the token', async () => {
  const { url } = await startServer({ token: 'right', trustProxy: ['loopback'] });
  const status = async (token, client) => (await ask(url, `/ice?token=${token}`, client)).status;
  await Promise.all(Array.from({ length: 64 }, (_, guess) => status(guess, inSubnet(0, guess))));
  expect([await status('right', inSubnet(0, 255)), await status('right', ELSEWHERE)]).toEqual([429, 200]);
});

test('a /48 gets four times a rate', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  const buckets = new AddressBuckets(1000, 1000);
  expect([1, 2, 3, 4, 5].map((wide) => buckets.spend(subnet(wide * 256), 1000))).toEqual([0, 0, 0, 0, 250]);
});

test('a /56 gets twice the TCP connections', async () => {
  // Loopback has one IPv6 address, so the listener is handed stand-ins for sockets.
  const listen = vi.spyOn(Server.prototype, 'listen');
  onTestFinished(() => listen.mockRestore());
  await startServer({ limits: { socketsPerAddress: 1 } });
  const accept = listen.mock.contexts[0].listeners('connection').at(-1);
  const sockets = [1, 2, 3, 4, 5, 256].map((number) =>
    Object.assign(new EventEmitter(), {
      remoteAddress: subnet(number).replace('/64', '1'),
      destroy: vi.fn(),
    }),
  );
  sockets.forEach(accept);
  expect(sockets.map(({ destroy }) => destroy.mock.calls.length)).toEqual([0, 0, 0, 0, 1, 0]);
});

test('memory spread over a /56 is cut back before that of one larger address', () => {
  const [budget, dropped] = [new MemoryBudget(1e6), []];
  const hold = (address, heldBytes) => {
    const user = { address, heldBytes, drop: () => dropped.push(address) };
    budget.add(user);
    budget.update(user);
  };
  hold('192.0.2.1', 2e5);
  for (let number = 1; number <= 9; number++) hold(subnet(number), 1e5);
  expect(dropped).toEqual([1, 2, 3].map(subnet));
});

test('a /48 that is used up adds no more keys to the store', async () => {
  const store = new MemoryStore();
  onTestFinished(() => store.close());
  const count = vi.spyOn(store, 'count');
  const quota = new AddressQuota(store, 'n', 1, 60_000);
  for (let wide = 1; wide < 100; wide++) await quota.spend(subnet(wide * 256), 1);
  expect(new Set(count.mock.calls.map(([key]) => key)).size).toBe(1 + 2 * 5);
});
