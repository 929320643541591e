import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve, transfer } from '../../support/nt.js';
import { digest, scratch, writeNoise } from '../../support/scratch.js';

test('1 GiB arrives identical over a DataChannel in post-quantum mode', async () => {
  const [source, dir] = [await writeNoise(join(scratch(), 'file'), 2 ** 30), scratch()];
  const { sent, received } = await transfer([source, '--pq', '--path', 'webrtc'], [dir]);
  expect([sent.status, received.status], sent.stderr + received.stderr).toEqual([0, 0]);
  expect(received.events.at(-1)).toMatchObject({ event: 'done', path: 'webrtc', bytes: 2 ** 30 });
  expect(await digest(join(dir, 'file'))).toBe(await digest(source));
});

test.each(['datachannel', 'wrtc'])(
  'fifty transfers in a row on %s all exit 0 by themselves',
  async (engine) => {
    const { url } = await serve();
    const [source, dir] = [await writeNoise(join(scratch(), 'file'), 300_000), scratch()];
    const flags = ['--server', url, '--path', 'webrtc', '--engine', engine];
    for (let run = 0; run < 50; run++) {
      const { sent, received } = await transfer([source, ...flags], [dir, ...flags]);
      expect([sent.status, received.status], `run ${run}\n${sent.stderr}${received.stderr}`).toEqual([0, 0]);
      expect(readFileSync(join(dir, 'file')).equals(readFileSync(source))).toBe(true);
      rmSync(join(dir, 'file'));
    }
  },
);
