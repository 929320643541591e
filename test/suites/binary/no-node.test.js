// The executable on hosts where no Node, no package and no clone can be seen.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { pageFolder } from '../../../src/node/page/folder.js';
import { openLab } from '../../support/lab/lab.js';
import { digest, scratch, writeNoise } from '../../support/scratch.js';
import { bareHost, succeeds } from './root.js';

const FLAGS = ['--yes', '--json'];

async function site() {
  const lab = await openLab('lan', onTestFinished);
  return { lab, a: bareHost(lab.prefix('a')), b: bareHost(lab.prefix('b')) };
}

test('two such hosts find each other, and send over TCP and over WebRTC with each engine', async () => {
  const { a, b } = await site();
  const programs = fs
    .readdirSync(a.at('/'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile());
  expect(
    programs
      .map(({ name }) => name)
      .filter((name) => !/^(ld-linux.*|lib(c|m|dl|pthread|gcc_s|stdc\+\+))\.so/.test(name)),
  ).toEqual(['nt']);

  const sent = await digest(await writeNoise(a.at('/home/file'), 3e6));
  for (const [path, ...engine] of [['tcp'], ['webrtc'], ['webrtc', '--engine', 'wrtc']]) {
    const flags = [...FLAGS, '--path', path, ...engine];
    const sender = a.nt(['send', '/home/file', ...flags]);
    const { events } = await succeeds(b.nt(['recv', await sender.code(), '/home', ...flags]));
    await succeeds(sender);
    expect(events.at(-1)).toMatchObject({ event: 'done', path });
    expect(await digest(b.at('/home/file'))).toBe(sent);
    fs.rmSync(b.at('/home/file'));
  }
});

test.each([
  ['nt serve', ['serve', '--port', '1234'], /Listening/],
  ['a sender', ['send', '--text', 'hello', '--port', '1234'], /Code: /],
])('%s serves the page, with no folder that it can write to', async (_, args, ready) => {
  const lab = await openLab('lan', onTestFinished);
  await bareHost(lab.prefix('s'))
    .nt(args, { mounts: { '/home': 'ro', '/tmp': 'ro' } })
    .printed(ready);
  const [names, fetched] = [fs.readdirSync(pageFolder()), scratch()];
  const urls = names.map((name) => `http://server.test:1234/${name}`);
  await lab.run('a', 'curl', '--noproxy', '*', '-fsS', '--remote-name-all', '--output-dir', fetched, ...urls);
  expect(names).toContain('index.html');
  for (const name of names)
    expect(await digest(join(fetched, name)), name).toBe(await digest(join(pageFolder(), name)));
});

test('TCP needs no addon, and so works where none can be unpacked', async () => {
  const { a, b } = await site();
  const options = { mounts: { '/home': 'ro', '/tmp': 'noexec' } };
  const sender = a.nt(['send', '--text', 'hello', ...FLAGS], options);
  const { stdout, events } = await succeeds(b.nt(['recv', await sender.code(), '-', ...FLAGS], options));
  await succeeds(sender);
  expect([String(stdout), events.at(-1).path]).toEqual(['hello', 'tcp']);
});
