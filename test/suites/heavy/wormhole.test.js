// Needs what test/suites/wormhole does, and 4 GiB of memory, in which `wormhole` keeps a zip.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { plant, read } from '../../node/disk/trees.js';
import { scratch } from '../../support/scratch.js';
import { GO, openSite, PYTHON, SERVER, sides } from '../wormhole/clients.js';

const MARKS = [0, 2 ** 31, 2 ** 32];

// One client for each direction, to save time: the quicker one at receiving, and the quicker one at zipping.
test('a folder with a file of 2^32 + 1 bytes goes to wormhole, and comes from wormhole-william', async () => {
  const folder = plant(join(scratch(), 'top'), { before: 'first', sparse: '', then: 'last' });
  const fd = fs.openSync(join(folder, 'sparse'), 'w');
  for (const [at, position] of MARKS.entries()) fs.writeSync(fd, 'abc'[at], position);
  fs.closeSync(fd);
  const { nt, theirSender, theirReceiver } = sides(await openSite('lan', onTestFinished), onTestFinished);

  async function arrives(sender, receiveInto) {
    const dir = scratch();
    const receiver = receiveInto(await sender.code(), dir);
    const ends = await Promise.all([sender.exit, receiver.exit]);
    expect(
      ends.map(({ status }) => status),
      ends.map(({ stderr }) => stderr.slice(-1000)).join(),
    ).toEqual([0, 0]);
    // Each receiver has checked the CRC of every byte.
    const at = (name) => join(dir, 'top', name);
    expect([read(at('before')), fs.statSync(at('sparse')).size, read(at('then'))]).toEqual([
      'first',
      2 ** 32 + 1,
      'last',
    ]);
    const [copy, marks] = [fs.openSync(at('sparse')), Buffer.alloc(MARKS.length)];
    for (const [index, position] of MARKS.entries()) fs.readSync(copy, marks, index, 1, position);
    fs.closeSync(copy);
    expect(String(marks)).toBe('abc');
  }

  await Promise.all([
    arrives(nt('a', ['send', '--wormhole', folder, ...SERVER]), (code, dir) =>
      theirReceiver(PYTHON, 'b', [code], dir),
    ),
    arrives(theirSender(GO, 'a', [folder]), (code, dir) => nt('b', ['recv', code, dir, '--yes', ...SERVER])),
  ]);
});
