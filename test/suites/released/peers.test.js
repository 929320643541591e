// A released peer and a new one transfer, whichever of them sends.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { grow, inventory, link, stamped } from '../../node/disk/trees.js';
import { nt } from '../../support/nt.js';
import { released } from '../../support/released.js';
import { noise, scratch } from '../../support/scratch.js';

const MIB = 2 ** 20;
const BYTES = noise()(3 * MIB + 1);
const TREE = {
  'run.sh': stamped('#!/bin/sh\n', { mode: 0o755, mtime: 1e12 }),
  'naïve 日本語.txt': 'text that compresses. '.repeat(50_000),
  deep: { er: { noise: BYTES, nothing: '' }, empty: {} },
  shortcut: link('deep/er/noise'),
};

/** Holes at the start, in the middle and at the end. */
function sparseFile() {
  const path = join(scratch(), 'disk.img');
  const file = fs.openSync(path, 'w');
  for (const offset of [5 * MIB + 3, 17 * MIB]) fs.writeSync(file, BYTES, 0, 70_000, offset);
  fs.ftruncateSync(file, 24 * MIB + 5);
  fs.closeSync(file);
  return path;
}

async function serverOf(version) {
  const [url] = await version(['serve', '--host', '127.0.0.1', '--port', '0']).printed(/http:\/\/[\d.]+:\d+/);
  return url;
}

const MEETING_PLACES = {
  'the LAN': () => 'lan',
  'the released server': () => serverOf(released),
  'the new server': () => serverOf(nt),
};

describe.each([
  ['released to new', released, nt],
  ['new to released', nt, released],
])('%s', (_, sending, receiving) => {
  /** Expects both sides to succeed by `path`, and returns the receiver's exit. */
  async function deliver(place, path, sendArgs, recvArgs, stdin) {
    const flags = ['--yes', '--json', '--server', await MEETING_PLACES[place](), '--path', path];
    const sender = sending(['send', ...sendArgs, ...flags]);
    sender.child.stdin.end(stdin);
    const received = await receiving(['recv', await sender.code(), ...recvArgs, ...flags]).exit;
    expect(received.status, received.stderr).toBe(0);
    const sent = await sender.exit;
    expect(sent.status, sent.stderr).toBe(0);
    for (const { events } of [sent, received]) expect(events.at(-1)).toMatchObject({ event: 'done', path });
    const [ours, theirs] = [sent, received].map(({ events }) => events.find(({ event }) => event === 'sas'));
    expect(ours).toEqual(theirs);
    return { ...received, sas: ours };
  }

  const file = () => join(grow({ file: BYTES }), 'file');
  const tree = () => join(grow({ tree: TREE }), 'tree');

  test.each([
    ['a file', 'the LAN', 'tcp', file, []],
    ['a tree', 'the LAN', 'webrtc', tree, []],
    ['a compressed tree', 'the new server', 'tcp', tree, ['--limit', '20M']],
    ['a sparse file', 'the released server', 'tcp', sparseFile, []],
    ['a file with a chosen code', 'the new server', 'webrtc', file, ['--code', 'team-correct-horse']],
  ])('%s, through %s, over %s', async (_, place, path, make, flags) => {
    const [from, dir] = [make(), scratch()];
    const { saved } = (await deliver(place, path, [from, ...flags], [dir])).events.at(-1);
    expect(saved.map((item) => inventory(item))).toEqual([inventory(from)]);
    expect(fs.readdirSync(dir)).toHaveLength(1);
  });

  test("a stream with a run of zeros, over the new server's relay", async () => {
    const stream = Buffer.concat([BYTES, Buffer.alloc(3 * MIB), BYTES.subarray(0, 9)]);
    const { stdout } = await deliver('the new server', 'relay', ['-'], ['-'], stream);
    expect(stdout.equals(stream)).toBe(true);
  });

  test("post-quantum text, over the released server's relay", async () => {
    const { stdout, sas } = await deliver('the released server', 'relay', ['--text', 'héllo', '--pq'], []);
    expect([String(stdout), sas.pq]).toEqual(['héllo', true]);
  });

  test('a sparse file resumes from a part with a damaged block', async () => {
    const from = sparseFile();
    const dir = grow({
      'disk.img.nt-part': fs
        .readFileSync(from)
        .subarray(0, 8 * MIB)
        .fill(1, 0, 10),
    });
    const { events } = await deliver('the LAN', 'tcp', [from], [dir]);
    expect(events.at(-1).resumedBytes).toBe(7 * MIB);
    expect(inventory(join(dir, 'disk.img'))).toEqual(inventory(from));
  });

  test('a wrong secret fails both sides as such', async () => {
    const sender = sending(['send', '--text', 'secret', '--code', 'team-correct-horse', '--yes']);
    await sender.code();
    const received = await receiving(['recv', 'team-mistaken-horse', '--yes']).exit;
    expect([(await sender.exit).status, received.status, String(received.stdout)]).toEqual([7, 7, '']);
  });
});
