import { expect, test } from 'vitest';
import { hosting } from '../../node/platform/auto/sides.js';
import { mailboxServer } from '../../rooms/support/mailbox.js';
import { released } from '../../support/released.js';

test.for(['the LAN', 'the mailbox server'])('a released guest joins a host on auto by %s', async (way) => {
  const server = await mailboxServer();
  const host = await hosting('auto', server);
  await host.event('published');
  released(['recv', host.code, '-', '--yes', ...(way === 'the LAN' ? [] : ['--server', server.url])]);
  expect(await host.outcome).toBe('connected');
});
