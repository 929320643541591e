import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { openLab } from '../../support/lab/lab.js';
import { nt } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { buildImage } from './docker.js';
import { startInRoot, succeeds } from './root.js';

const CLONE = fileURLToPath(new URL('../../..', import.meta.url));

test("the Dockerfile's image serves a transfer, reports its health, and stops on SIGTERM", async () => {
  const { base, root, user, env, entrypoint, healthcheck, volume, ports } = buildImage(CLONE, scratch());
  // With any other base, the image would hold more than this test sees.
  expect(base).toBe('scratch');
  const lab = await openLab('lan', onTestFinished);
  const run = (command, extra) =>
    startInRoot(root, command, { user, env: { ...env, ...extra }, prefix: lab.prefix('s') });
  const health = async (extra) => (await run(healthcheck, extra).exit).status;

  expect(await health()).toBe(1);
  const server = run(entrypoint);
  await server.printed(/Listening/);
  expect(await health()).toBe(0);
  expect(await health({ NT_SERVE_PORT: '4000' })).toBe(1);
  const listening = (await lab.run('s', 'ss', '-Htuln')).matchAll(/^(\w+).*?:(\d+) /gm);
  expect(new Set([...listening].map(([, protocol, port]) => `${port}/${protocol}`))).toEqual(new Set(ports));
  expect(fs.statSync(join(root, volume, 'serve.key')).uid).toBeGreaterThan(0);

  const flags = ['--server', 'server.test:1234', '--path', 'relay', '--yes', '--json'];
  const sender = nt(['send', '--text', 'hello', ...flags], lab.on('a'));
  const { stdout } = await succeeds(nt(['recv', await sender.code(), ...flags], lab.on('b')));
  await succeeds(sender);
  expect(String(stdout)).toBe('hello');

  // The first process of a namespace gets only the signals that it has a handler for.
  const [pid] = (await lab.run('s', 'ss', '-Htlnp')).match(/(?<=pid=)\d+/);
  expect(fs.readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/^NSpid:.*\s1$/m);
  process.kill(Number(pid), 'SIGTERM');
  expect((await succeeds(server)).events.at(-1)).toMatchObject({ event: 'stopping', reason: 'SIGTERM' });
});
