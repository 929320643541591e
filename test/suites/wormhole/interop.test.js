// Needs magic-wormhole, wormhole-william, magic-wormhole-transit-relay and python3-magic-wormhole-mailbox-server.
//
// Hosts a and b are each behind a NAT, and host s is not. So where a side runs decides who can dial whom.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { modeOf, plant, read, stamped } from '../../node/disk/trees.js';
import { noise, scratch } from '../../support/scratch.js';
import { certify } from '../net/certify.js';
import { GO, openSite, PYTHON, SERVER, sides, TRANSIT } from './clients.js';

const OURS = [...SERVER, '--transit', TRANSIT, '--yes'];
const TEXT = 'Grüße, "wormhole"\nand a second line';
const FILE = noise()(300_001).toString('hex');
const FOLDER = { 'a b': { 'é.txt': 'one', empty: '' }, large: FILE, run: 'two' };
const ITEMS = {
  'a file': [FILE],
  'an empty file': [''],
  'a folder': [{ ...FOLDER, run: stamped(FOLDER.run, { mode: 0o755 }) }, FOLDER],
};

vi.setConfig({ maxConcurrency: 6 });

let lab;
const endings = [];
beforeAll(async () => (lab = await openSite('nat symmetric symmetric', (ending) => endings.push(ending))));
afterAll(async () => {
  for (const end of endings.reverse()) await end();
});

/** A concurrent test with an `item` to send and a folder `dir` to receive into. */
function scenario(name, content, body) {
  test.concurrent(name, async ({ onTestFinished: finished }) => {
    const [item, dir] = [plant(join(scratch(finished), 'ïtem 1'), content), scratch(finished)];
    await body({ ...sides(lab, finished), item, dir, finished });
  });
}

async function succeed(...running) {
  const ends = await Promise.all(running.map(({ exit }) => exit));
  const said = ends.map(({ stdout, stderr }) => stdout + stderr).join('\n');
  expect(
    ends.map(({ status }) => status),
    said,
  ).toEqual(ends.map(() => 0));
  return ends;
}

async function expectFailure(ours, status, code) {
  const end = await ours.exit;
  expect([end.status, end.events.at(-1).code], end.stderr).toEqual([status, code]);
}

const pathOf = (ours) => ours.events().find(({ event }) => event === 'done').path;
/** The same nameplate, with other words. */
const mistyped = (code) =>
  code.replace(/-.*/, code.includes('-adroitness-') ? '-adviser-absurd' : '-adroitness-absurd');

describe.concurrent.for([PYTHON, GO])('$name', (client) => {
  // wormhole-william's sender only listens, and its receiver only dials.
  const ways = (theirs) => [
    ...(client === PYTHON || theirs === 'receiver' ? [['listening', 's', 'a', 'tcp']] : []),
    ...(client === PYTHON || theirs === 'sender' ? [['dialling', 'a', 's', 'tcp']] : []),
    ['by relay', 'a', 'b', 'relay'],
  ];
  const casesFor = (theirs) =>
    ways(theirs).flatMap((way, at) =>
      Object.entries(ITEMS)
        .filter(([what]) => at === 0 || way[3] === 'relay' || what === 'a file')
        .map(([what, [content, expected = content]]) => [what, content, expected, ...way]),
    );

  function expectArrived(dir, expected) {
    expect(read(dir)).toEqual({ 'ïtem 1': expected });
    if (expected === FOLDER) expect(modeOf(join(dir, 'ïtem 1/run')) & 0o100).toBe(0o100);
  }

  for (const [what, content, expected, how, here, there, path] of casesFor('receiver')) {
    scenario(`takes ${what} from nt, ${how}`, content, async ({ nt, theirReceiver, item, dir }) => {
      const ours = nt(here, ['send', '--wormhole', item, ...OURS]);
      await succeed(ours, theirReceiver(client, there, [await ours.code()], dir));
      expect(pathOf(ours)).toBe(path);
      expectArrived(dir, expected);
    });
  }

  for (const [what, content, expected, how, here, there, path] of casesFor('sender')) {
    scenario(`gives ${what} to nt, ${how}`, content, async ({ nt, theirSender, item, dir }) => {
      const theirs = theirSender(client, there, [item]);
      // With no relay of its own, nt uses the sender's.
      const ours = nt(here, ['recv', await theirs.code(), dir, ...SERVER, '--yes']);
      await succeed(ours, theirs);
      expect(pathOf(ours)).toBe(path);
      expectArrived(dir, expected);
    });
  }

  scenario('takes a text from nt, and shows the same verifier', '', async ({ nt, theirReceiver, dir }) => {
    const ours = nt('a', ['send', '--wormhole', '--text', TEXT, ...OURS]);
    const [theirs] = await succeed(theirReceiver(client, 'b', ['--verify', await ours.code()], dir), ours);
    expect(String(theirs.stdout)).toContain(TEXT);
    expect(theirs.stdout + theirs.stderr).toContain(`Verifier ${(await ours.event('sas')).sas}.`);
  });

  scenario('gives a text to nt, under a custom code', '', async ({ nt, theirSender }) => {
    const code = `${900 + client.name.length}-Custom.Code`;
    const receiver = nt('a', ['recv', '--wormhole', code, '-', ...OURS]);
    const [ours] = await succeed(receiver, theirSender(client, 'b', ['--code', code, '--text', TEXT]));
    expect(String(ours.stdout)).toBe(TEXT);
  });

  scenario('with a wrong code gets nothing from nt', FILE, async ({ nt, theirReceiver, item, dir }) => {
    const ours = nt('s', ['send', '--wormhole', item, ...OURS]);
    const theirs = theirReceiver(client, 'a', [mistyped(await ours.code())], dir);
    await expectFailure(ours, 7, 'wrong-code');
    expect([(await theirs.exit).status, read(dir)]).toEqual([1, {}]);
  });

  scenario('gives nothing to nt with a wrong code', FILE, async ({ nt, theirSender, item, dir }) => {
    const theirs = theirSender(client, 's', [item]);
    await expectFailure(nt('a', ['recv', mistyped(await theirs.code()), dir, ...OURS]), 7, 'wrong-code');
    expect([(await theirs.exit).status, read(dir)]).toEqual([1, {}]);
  });

  scenario("refuses nt's offer", FILE, async ({ nt, theirReceiver, item, dir }) => {
    const ours = nt('s', ['send', '--wormhole', item, ...OURS]);
    theirReceiver(client, 'a', [await ours.code()], dir, 'n\n');
    await expectFailure(ours, 8, 'declined');
  });

  scenario('is refused by nt', FILE, async ({ run, theirSender, item, dir }) => {
    const theirs = theirSender(client, 's', [item]);
    const options = `{ server: '${SERVER[1]}', acceptOffer: () => false }`;
    const script = `const { receiveWormhole } = await import('${new URL('../../../dist/lib/src/index.js', import.meta.url)}');
      await receiveWormhole('${await theirs.code()}', ${options}).catch(({ code }) => console.log(code));`;
    const [ours] = await succeed(run('a', [process.execPath, '--input-type=module', '-e', script], dir));
    const { status, stderr } = await theirs.exit;
    expect([String(ours.stdout), status, read(dir)]).toEqual(['declined\n', 1, {}]);
    expect(stderr).toContain('transfer rejected');
  });

  scenario('is killed while nt sends', FILE, async ({ nt, theirReceiver, item, dir }) => {
    const ours = nt('s', ['send', '--wormhole', item, '--limit', '5k', ...OURS]);
    const theirs = theirReceiver(client, 'a', [await ours.code()], dir);
    await ours.event('progress', ({ bytes }) => bytes > 0);
    theirs.child.kill('SIGKILL');
    await expectFailure(ours, 3, 'peer-lost');
  });

  scenario('is killed while nt receives', '', async ({ nt, run, theirSender, item, dir }) => {
    await succeed(run('s', ['truncate', '--size', '20G', item]));
    const theirs = theirSender(client, 's', [item]);
    const ours = nt('a', ['recv', await theirs.code(), dir, ...OURS]);
    await ours.event('progress', ({ bytes }) => bytes > 0);
    theirs.child.kill('SIGKILL');
    await expectFailure(ours, 3, 'peer-lost');
    expect(readdirSync(dir)).toEqual(['ïtem 1.nt-part']);
  });
});

scenario('with no settings on either side, they meet and relay at the public names', FILE, async (site) => {
  const { nt, run, theirReceiver, item, dir, finished } = site;
  const { flags, trust } = await certify({ lab, folder: scratch(finished) }, 'relay.magic-wormhole.io');
  const front = `const [cert, key] = ['${flags[1]}', '${flags[3]}'].map((path) => fs.readFileSync(path));
    tls.createServer({ cert, key }, (client) => stream.pipeline(client, net.connect(4000), client, () => {})).listen(443);`;
  run('s', [process.execPath, '-e', front]);
  await lab.listening('s', 443);
  const ours = nt('a', ['send', '--wormhole', item], { env: trust });
  await succeed(ours, theirReceiver({ command: ['wormhole'] }, 'b', [await ours.code()], dir));
  expect([pathOf(ours), read(dir)]).toEqual(['relay', { 'ïtem 1': FILE }]);
});
