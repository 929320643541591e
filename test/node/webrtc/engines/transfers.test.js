import { join } from 'node:path';
import { expect, test } from 'vitest';
import { transfer } from '../../../support/nt.js';
import { digest, scratch, writeNoise } from '../../../support/scratch.js';

const ENGINES = ['datachannel', 'wrtc'];

test.each(ENGINES.flatMap((from) => ENGINES.map((to) => [from, to])))(
  'a file goes from %s to %s, and both processes end by themselves',
  async (from, to) => {
    const [source, dir] = [await writeNoise(join(scratch(), 'file'), 5_000_000), scratch()];
    const on = (engine) => ['--path', 'webrtc', '--engine', engine, '-v'];
    const { sent, received } = await transfer([source, ...on(from)], [dir, ...on(to)]);
    expect([sent.status, received.status], sent.stderr + received.stderr).toEqual([0, 0]);
    expect(sent.stderr).toContain(`WebRTC engine: ${from}`);
    expect(received.stderr).toContain(`WebRTC engine: ${to}`);
    expect(received.events.at(-1)).toMatchObject({ event: 'done', path: 'webrtc' });
    expect(await digest(join(dir, 'file'))).toBe(await digest(source));
  },
);
