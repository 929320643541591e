import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { inventory, plant, read } from '../../node/disk/trees.js';
import { noise } from '../../support/scratch.js';
import { spliced } from '../../transfer/update/support.js';
import { inTerminal } from '../terminal.js';
import { CONTENT, sharedServer, workplace } from '../workplace.js';

const server = sharedServer();
const MIB = 2 ** 20;
const BYTES = noise()(3 * MIB);
const doneOf = ({ events }) => events.find(({ event }) => event === 'done');

function edited(added) {
  const place = workplace(server);
  plant(place.at('out/tree'), { big: BYTES, same: 'same' });
  plant(place.at('tree'), { big: spliced(BYTES, MIB, 0, added), same: 'same', new: 'new' });
  return place;
}

test.each([
  ['recv', ['send', 'tree'], (code) => ['recv', code, 'out', '--update']],
  ['request', ['request', 'out', '--update'], (code) => ['send', 'tree', '--code', code]],
])('nt %s --update moves only the changes, and deletes nothing', async (_verb, hostArgs, guestArgs) => {
  const { at, run } = edited('an insertion');
  fs.writeFileSync(at('out/tree/mine'), 'mine');
  const host = run([...hostArgs, '--yes', '--json']);
  const guest = run([...guestArgs(await host.code()), '--yes', '--json']);
  for (const side of [await host.exit, await guest.exit]) {
    expect(side.status, side.stderr).toBe(0);
    expect(doneOf(side).bytes - doneOf(side).resumedBytes).toBeLessThan(20_000);
  }
  expect(inventory(at('out/tree'))).toEqual({ ...inventory(at('tree')), mine: expect.any(String) });
});

test('kill -9 leaves the old files whole, and running it again finishes', async () => {
  const { at, run } = edited(noise(1)(4 * MIB));
  const untouched = inventory(at('out/tree'));
  const start = async (...flags) => {
    const sender = run(['send', 'tree', ...flags]);
    return run(['recv', await sender.code(), 'out', '--update', '--yes', '--json']);
  };
  const first = await start('--limit', '200k');
  await first.event('progress', ({ bytes, checking }) => !checking && bytes > MIB + 50_000);
  first.child.kill('SIGKILL');
  await first.exit;
  expect(inventory(at('out/tree'))).toEqual(untouched);

  const second = await (await start()).exit;
  expect(doneOf(second).resumedBytes).toBeGreaterThan(3 * MIB + 20_000);
  expect([inventory(at('out/tree')), fs.readdirSync(at('out'))]).toEqual([inventory(at('tree')), ['tree']]);
});

test.each([
  ['u', { 'note.txt': CONTENT }],
  ['y', { 'note.txt': 'old', 'note-1.txt': CONTENT }],
])('when a name is taken the prompt offers it, and %s is heeded', async (key, result) => {
  const { at, run, options } = workplace(server);
  plant(at('out'), { 'note.txt': 'old' });
  const receiver = inTerminal(`nt recv ${await run(['send', 'note.txt']).code()} out`, options());
  await receiver.answer(/Already there: note.txt\r\n.*u updates.*\r\n.*Accept\? \[y\/N\] or u:/, `${key}\r`);
  expect([(await receiver.exit).status, read(at('out'))]).toEqual([0, result]);
});

test.each(['-', '--tar'])('with %s it is refused before a code is needed', async (where) => {
  const { status, stderr } = await workplace(server).run(['request', where, '--update', '--yes']).exit;
  expect([status, stderr]).toEqual([2, expect.stringMatching(/Only files in a folder can be updated/)]);
});
