import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { nt, serve, start } from '../support/nt.js';
import { scratch } from '../support/scratch.js';
import { certificate } from './support/certificate.js';
import { ask, join, mint, pair, redeem, relayEnd, credentialsFor, startServer } from './support/clients.js';

const script = (path) => [process.execPath, fileURLToPath(new URL(path, import.meta.url))];

/** One whole meeting: a code, a room, a refusal and 1,234 relayed bytes. Then SIGTERM. */
async function meetAndStop(server) {
  const { url } = server;
  const { code, appID } = await mint(url);
  await redeem(url, code);
  await redeem(url, code);
  const [a, b] = [await join(url, credentialsFor(appID, 'A')), await join(url, credentialsFor(appID, 'B'))];
  const [left, right] = [await relayEnd(url, a), await relayEnd(url, b)];
  left.send(Buffer.alloc(1234));
  await right.next();
  const metrics = (await ask(url, '/metrics')).body;
  server.child.kill('SIGTERM');
  return { ...(await server.exit), closed: await a.closed, metrics, code, secrets: [appID, a.query.sid] };
}

test('it behaves as both Go servers do', async () => {
  const { url } = await serve();
  const { stdout } = await start([...script('check.mjs'), url]).exit;
  expect(String(stdout)).toBe('18 passed, 0 failed\n');
});

test('a stock simple-peer pair connects through it', async () => {
  const { url } = await serve();
  const appID = randomUUID();
  const peer = (side) =>
    start([...script('../../examples/simple-peer/peer.js'), url, appID, side, '127.0.0.1']).exit;
  const results = await Promise.all([peer('A'), peer('B')]);
  expect(results.map(({ status, stdout }) => [status, String(stdout)])).toEqual([
    [0, 'Hello from B\n'],
    [0, 'Hello from A\n'],
  ]);
});

test('it counts what happened, logs nothing about who, and stops gracefully', async () => {
  const server = await serve(['--log-level', 'debug']);
  const { status, closed, stdout, stderr, events, metrics, code, secrets } = await meetAndStop(server);
  expect([status, closed.code, String(stdout)]).toEqual([0, 1012, `Listening on ${server.url}\n`]);
  expect(events).toContainEqual(expect.objectContaining({ event: 'relayed', bytes: 1234 }));
  expect(events).toContainEqual({
    level: 'info',
    time: expect.any(String),
    event: 'refused',
    reason: 'unknown-code',
  });
  for (const secret of [...secrets, '127.0.0.1', `"${code}"`]) expect(stderr + metrics).not.toContain(secret);
  expect(metrics.split('\n')).toEqual(
    expect.arrayContaining([
      'nt_codes_minted_total 1',
      'nt_codes_redeemed_total 1',
      'nt_pairings_total 1',
      'nt_relay_bytes_total 1234',
      'nt_refusals_total{reason="unknown-code"} 1',
      'nt_sockets{kind="room"} 2',
      'nt_sockets{kind="relay"} 2',
      'nt_ready 1',
    ]),
  );
});

test('on request, the log has addresses, and blurs times and sizes', async () => {
  const { events } = await meetAndStop(
    await serve(['--log-blur'], { env: { NT_SERVE_LOG_ADDRESSES: 'yes' } }),
  );
  for (const { time } of events) expect(time).toMatch(/:00:00\.000Z$/);
  const { address, bytes, seconds } = events.find((entry) => entry.bytes > 0);
  expect([address, bytes]).toEqual(['127.0.0.1', 10_000]);
  expect(String(seconds)).toMatch(/^10*$/);
});

test.for([
  ['takes nothing', '2</dev/null'],
  ['has lost its reader', ''],
])('it goes on serving, and stops when told, with a log that %s', async ([, redirect]) => {
  const server = await serve([], { prefix: ['sh', '-c', `exec "$@" ${redirect}`, 'sh'] });
  server.child.stderr.destroy();
  expect(await meetAndStop(server)).toMatchObject({ status: 0, closed: { code: 1012 } });
});

test('it serves TLS from the files that its config names, and takes repeated flags', async () => {
  const folder = scratch();
  const { cert, key } = certificate();
  const config = JSON.stringify({ 'tls-cert': 'cert.pem', 'tls-key': 'key.pem' });
  for (const [name, text] of Object.entries({ 'cert.pem': cert, 'key.pem': key, 'serve.json': config }))
    writeFileSync(joinPath(folder, name), text);
  const origins = ['--allow-origin', 'https://a.example', '--allow-origin', 'https://b.example'];
  const { url } = await serve(['--config', joinPath(folder, 'serve.json'), '--no-relay', ...origins]);
  expect(url).toMatch(/^https:/);
  const { a, b } = await pair(url, url, { ca: cert, origin: 'https://a.example' });
  a.send('over TLS');
  expect(await b.next()).toBe('over TLS');
  expect((await relayEnd(url, a, 0, { ca: cert })).status).toBe(404);
});

test('a taken port or a bad setting is a usage error that says which', async () => {
  const { port } = await startServer();
  const cases = [
    [`--port ${port}`, `Port ${port} is in use.`],
    [`--port 0 --stun-port ${port}`, `UDP port ${port} is in use.`],
    ['--port 0 --trust-proxy nginx', '"nginx" is not an address'],
    ['--port 0', 'NT_SERVE_TOKEN is blank.', { NT_SERVE_TOKEN: '' }],
  ];
  for (const [flags, message, env] of cases) {
    const { status, stderr } = await nt(['serve', '--host', '127.0.0.1', ...flags.split(' ')], { env }).exit;
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  }
});
