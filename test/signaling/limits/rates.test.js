import { expect, onTestFinished, test, vi } from 'vitest';
import { Telemetry } from '../../../signaling/telemetry.js';
import { AddressBuckets } from '../../../signaling/limits/token-bucket.js';
import { from, join, pair, ROOM_FULL, startServer } from '../support/clients.js';

/** Stops the clock that token buckets read. Timers and sockets go on. */
function stopClock() {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
}

test('rejoining a room brings no new burst, and the address is let in again after a while', async () => {
  stopClock();
  const { url } = await startServer({ trustProxy: ['loopback'] });
  const { a, b } = await pair(url);
  const rejoin = () => join(url, a.query, from('192.0.2.1'));
  for (let megabytes = 0; megabytes < 9; megabytes++) {
    (await rejoin()).send('x'.repeat(1e6));
    expect([await b.next(), (await b.next()).length]).toEqual([ROOM_FULL, 1e6]);
  }
  expect((await rejoin()).status).toBe(429);
  expect((await join(url, undefined, from('192.0.2.2'))).status).toBe(101);
  vi.advanceTimersByTime(3000);
  expect((await rejoin()).status).toBe(101);
});

test('a hundred meetings at once from one address are not held up', async () => {
  stopClock();
  const { url } = await startServer();
  for (let meeting = 0; meeting < 100; meeting++) {
    const { a, b } = await pair(url);
    for (const peer of [a, b]) peer.send('x'.repeat(20_000));
    expect([(await a.next()).length, (await b.next()).length]).toEqual([20_000, 20_000]);
  }
});

test('a debt outlasts sweeps, but countless addresses are not all remembered', () => {
  stopClock();
  const buckets = new AddressBuckets(1, 10);
  expect(buckets.spend('first', 110)).toBe(100_000);
  vi.advanceTimersByTime(60_000);
  expect(buckets.spend('first', 0)).toBe(40_000);
  for (let address = 0; address < 100_000; address++) buckets.spend(String(address), 11);
  expect([buckets.isInDebt('first'), buckets.isInDebt('99999')]).toEqual([false, true]);
});

test('each event is logged ten times a second at most, and hides no other', () => {
  stopClock();
  const events = [];
  const telemetry = new Telemetry(({ event }) => events.push(event));
  for (let turn = 0; turn < 100; turn++) telemetry.log({ level: 'info', event: 'relayed' });
  telemetry.dropped('dead', '192.0.2.1');
  vi.advanceTimersByTime(1000);
  telemetry.log({ level: 'info', event: 'relayed' });
  expect(events).toEqual([...Array(10).fill('relayed'), 'dropped', 'relayed']);
});
