// The limits that the store counts hold for wider IPv6 prefixes too. `start(options)` resolves with two URLs.
import { expect, test } from 'vitest';
import { eventually, from, join, mint, pair, redeem, relayEnd } from '../support/clients.js';

/** A /64 in one of the /56s of one /48. */
export const inSubnet = (wide, narrow) => from(`2001:db8:1:${(wide * 256 + narrow).toString(16)}::1`);
export const ELSEWHERE = from('2001:db8:2::1');

export function prefixContract(start) {
  const behindProxy = (options) => start({ trustProxy: ['loopback'], ...options });

  test.for([
    ['codesPerAddress', (url, client) => mint(url, {}, client)],
    ['failedRedeemsPerAddress', (url, client) => redeem(url, '1234', client)],
    ['socketsPerAddress', (url, client) => join(url, undefined, client)],
  ])('a /56 gets twice %s, and a /48 four times', async ([limit, request]) => {
    const urls = await behindProxy({ limits: { [limit]: 1 } });
    const allowed = [];
    for (let wide = 0; wide < 3; wide++)
      for (let narrow = 0; narrow < 3; narrow++)
        allowed.push(Number((await request(urls[narrow % 2], inSubnet(wide, narrow))).status !== 429));
    expect(allowed).toEqual([1, 1, 0, 1, 1, 0, 0, 0, 0]);
    expect((await request(urls[0], ELSEWHERE)).status).not.toBe(429);
  });

  test('an address that keeps trying does not use up its neighbours, nor does a right code', async () => {
    const [url, other] = await behindProxy({ limits: { failedRedeemsPerAddress: 1 } });
    for (let turn = 0; turn < 6; turn++) await redeem(url, '12345', inSubnet(0, 0));
    for (let turn = 0; turn < 6; turn++)
      expect((await redeem(other, (await mint(url)).code, inSubnet(0, 1))).status).toBe(200);
  });

  test('a /56 gets twice the relay volume', async () => {
    const [url, other] = await behindProxy({ relay: { volume: 1000 } });
    const { a, b } = await pair(url, other);
    for (let link = 0; link < 3; link++) {
      const [left, right] = [await relayEnd(url, a, link, inSubnet(0, link)), await relayEnd(other, b, link)];
      left.send(Buffer.alloc(900));
      if (link < 2) expect(await right.next()).toHaveLength(900);
      else await eventually(() => expect(right.ws.readyState).toBe(right.ws.CLOSED));
    }
  });
}
