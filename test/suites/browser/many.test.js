import { join } from 'node:path';
import { expect, test } from 'vitest';
import { digest } from '../../support/scratch.js';
import { LAN, open } from './support/chromium.js';
import { accept, ntRecv, ntSend, press, sample, succeeds } from './support/user.js';

test('the page is one of several receivers, by the link of a sender with no server', async () => {
  const file = await sample(100_000);
  const sender = await ntSend([file, '--receivers', '2'], { env: { NT_INTERFACE: LAN } });
  const command = ntRecv(sender.code, '--interface', LAN);
  await succeeds(command);
  const page = await open(sender.link);
  await press(page, 'Connect');
  const download = await accept(page);
  const copies = [await download.path(), join(command.dir, 'sample.bin')];
  expect(await Promise.all(copies.map(digest))).toEqual(Array(2).fill(await digest(file)));
  const { events } = await succeeds(sender);
  expect(events.filter(({ event }) => event === 'done').map(({ receiver }) => receiver)).toEqual([1, 2]);
});
