import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { grow, read } from '../../node/disk/trees.js';
import { nt } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';

async function sendWithoutOne(...flags) {
  const [from, dir] = [join(grow({ top: { gone: 'gone', kept: 'kept' } }), 'top'), scratch()];
  const sender = nt(['send', from, '--yes', ...flags]);
  const code = await sender.code();
  rmSync(join(from, 'gone'));
  const received = await nt(['recv', code, dir, '--yes', '--json']).exit;
  return { sent: await sender.exit, received, dir };
}

test('with --keep-going, both sides list what was left out and exit 9', async () => {
  const { sent, received, dir } = await sendWithoutOne('--keep-going');
  expect([sent.status, received.status, read(dir)]).toEqual([9, 9, { top: { kept: 'kept' } }]);
  expect(sent.stderr).toContain('Left out "top/gone": it vanished.');
  expect(received.events.at(-1)).toMatchObject({
    event: 'done',
    skipped: [{ path: 'top/gone', reason: 'it vanished' }],
  });
});

test('without it, both exit 6, and neither hint is about free space', async () => {
  const { sent, received } = await sendWithoutOne();
  expect([sent.status, received.status]).toEqual([6, 6]);
  expect(sent.stderr).toContain('--keep-going');
  expect(received.events.at(-1)).toMatchObject({
    message: expect.stringContaining('top/gone'),
    hint: expect.stringContaining('The cause is on the'),
  });
});
