import { expect, test } from 'vitest';
import { ourServer } from '../../rooms/support/servers.js';
import { released } from '../../support/released.js';
import { offer } from '../../transfer/many/support.js';

test.for([
  ['an issued', undefined, /not in the word list/],
  ['a chosen', 'class-correct-horse', /upgrade nt on this side/],
])('a released receiver is stopped by %s code for many, and spends nothing', async ([, code, message]) => {
  const { url } = await ourServer();
  const sender = await offer(url, 1, { code });
  const { status, stderr } = await released(['recv', sender.code, '-', '--yes', '--server', url]).exit;
  expect([status > 0, stderr.replace(/\s+/g, ' ')]).toEqual([true, expect.stringMatching(message)]);
  await sender.get();
  expect(await sender.result).toHaveLength(1);
  expect(sender.events.filter(({ event }) => event === 'warning')).toEqual([]);
});
