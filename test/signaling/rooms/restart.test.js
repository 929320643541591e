// Real hosts and guests across a restart of their server.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectTalk, failure, meet, never, rendezvousAt } from '../../rooms/support/peers.js';
import { nt, serve } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { eventually, metric, mint, redeem, startServer } from '../support/clients.js';

const OPTIONS = { signingKey: 'k'.repeat(32), stun: false };

test.for(['SIGKILL', 'SIGTERM'])(
  'a waiting code outlives %s to nt serve, with no warning',
  async (signal) => {
    const folder = scratch();
    const env = { NT_CONFIG: join(folder, 'config.json'), STATE_DIRECTORY: '' };
    const [file, output] = [join(folder, 'note.txt'), scratch()];
    writeFileSync(file, 'still here');
    const first = await serve(['--no-stun'], { env });
    const flags = ['--server', first.url, '--yes', '--json'];
    const sender = nt(['send', file, ...flags]);
    const code = await sender.code();
    first.child.kill(signal);
    await first.exit;

    await nt(['serve', '--host', '127.0.0.1', '--port', new URL(first.url).port, '--no-stun'], {
      env,
    }).printed(/Listening/);
    const received = await nt(['recv', code, ...flags], { cwd: output }).exit;
    expect(received.status, received.stderr).toBe(0);
    expect(readFileSync(join(output, 'note.txt'), 'utf8')).toBe('still here');
    const sent = await sender.exit;
    expect([sent.status, sent.events.filter(({ event }) => event === 'warning')]).toEqual([0, []]);
    if (process.platform !== 'win32') expect(statSync(join(folder, 'serve.key')).mode & 0o777).toBe(0o600);
  },
);

test('a host that has heard a guest does not register its slot again', async () => {
  const first = await startServer(OPTIONS);
  const { sender, receiver, slot } = await meet(await rendezvousAt(first.url));
  await expectTalk(sender, receiver);
  await first.close();
  const { url } = await startServer({ ...OPTIONS, port: first.port });
  await expectTalk(sender, receiver);
  expect((await redeem(url, slot)).status).toBe(410);
});

test('a host keeps trying while the server cannot take its slot', async () => {
  const first = await startServer(OPTIONS);
  const rendezvous = await rendezvousAt(first.url);
  await Promise.all([rendezvous.issue(), rendezvous.issue()]);
  await first.close();
  const { url } = await startServer({ ...OPTIONS, port: first.port, limits: { codes: 1 } });
  await eventually(async () =>
    expect(await metric(url, 'nt_refusals_total{reason="full"}')).toBeGreaterThan(1),
  );
});

test('a host is told when the new server does not take its slot back', async () => {
  const first = await startServer(OPTIONS);
  const { room } = await (await rendezvousAt(first.url)).issue();
  await first.close();
  await startServer({ ...OPTIONS, port: first.port, signingKey: 'another'.repeat(5) });
  expect(await failure(room.met(never))).toMatchObject({
    code: 'unknown-code',
    message: expect.stringMatching(/lost the code/),
  });
});

test('without a usable key file the server warns and signs nothing, or fails if the file was named', async () => {
  const folder = scratch();
  writeFileSync(join(folder, 'serve.key'), 'short');
  const server = await serve([], { env: { STATE_DIRECTORY: folder } });
  expect(await mint(server.url)).not.toHaveProperty('signature');
  await server.printed(/no-signing-key/, 'stderr');
  const named = await nt([
    'serve',
    '--host',
    '127.0.0.1',
    '--port',
    '0',
    '--signing-key',
    join(folder, 'serve.key'),
  ]).exit;
  expect([named.status, named.stderr]).toEqual([2, expect.stringMatching(/signing key.*fewer than 32/)]);
});
