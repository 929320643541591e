// The release knows nothing of updates, and still replaces a folder's files with a peer that does.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { grow, read } from '../../node/disk/trees.js';
import { nt, serve } from '../../support/nt.js';
import { released } from '../../support/released.js';

test.each([
  ['a released sender and --update', released, nt, '--update', [expect.stringMatching(/everything travels/)]],
  ['a new sender and a released --overwrite', nt, released, '--overwrite', []],
])('%s', async (_name, sending, receiving, flag, warnings) => {
  const tree = { same: 'same', differs: 'new', added: 'added' };
  const dir = grow({ tree: { same: 'same', differs: 'old', mine: 'mine' } });
  const flags = ['--yes', '--json', '--server', (await serve()).url];
  const sender = sending(['send', join(grow({ tree }), 'tree'), ...flags]);
  const { status, stderr, events } = await receiving(['recv', await sender.code(), dir, flag, ...flags]).exit;
  expect([status, (await sender.exit).status], stderr).toEqual([0, 0]);
  expect(read(dir)).toEqual({ tree: { ...tree, mine: 'mine' } });
  expect(events.at(-1)).toMatchObject({ event: 'done', bytes: 12, resumedBytes: 0 });
  expect(events.filter(({ event }) => event === 'warning').map(({ message }) => message)).toEqual(warnings);
});
