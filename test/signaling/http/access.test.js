import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { clientAddress, isAccepted, parseRanges } from '../../../signaling/limits/address.js';
import { bindingRequest } from '../../../signaling/stun/codec.js';
import {
  ask,
  eventually,
  metric,
  from,
  join,
  mint,
  open,
  redeem,
  ROOM_FULL,
  credentialsFor,
  startServer,
} from '../support/clients.js';

describe('origins', () => {
  test('its own, the listed ones and none at all get in', async () => {
    const { url, port } = await startServer({ allowOrigins: ['https://App.example/'] });
    const status = async (origin) => (await join(url, undefined, { origin })).status;
    for (const origin of [undefined, url, `https://127.0.0.1:${port}`, 'https://app.example'])
      expect(await status(origin)).toBe(101);
    for (const origin of ['null', 'http://127.0.0.1:1', 'http://app.example', 'https://app.example.org'])
      expect(await status(origin)).toBe(403);
  });

  test('a forwarded host is its own only when a trusted proxy says so', async () => {
    const options = { origin: 'https://nt.example', headers: { 'x-forwarded-host': 'nt.example' } };
    expect((await join((await startServer()).url, undefined, options)).status).toBe(403);
    expect(
      (await join((await startServer({ trustProxy: ['loopback'] })).url, undefined, options)).status,
    ).toBe(101);
  });

  test.for(['/rendezvous/code', '/rendezvous/redeem', '/ice'])(
    '%s has CORS for allowed origins',
    async (path) => {
      const { url } = await startServer({ allowOrigins: ['https://app.example'], token: 'secret' });
      const headers = { origin: 'https://app.example' };
      const allowed = { 'access-control-allow-origin': 'https://app.example' };
      expect(await ask(url, path, { method: 'OPTIONS', headers })).toMatchObject({
        status: 204,
        headers: { ...allowed, 'access-control-allow-headers': 'authorization, content-type' },
      });
      const method = path === '/ice' ? 'GET' : 'POST';
      expect(await ask(url, path, { method, headers })).toMatchObject({ status: 401, headers: allowed });
      const other = await ask(url, path, { method, headers: { origin: 'https://other.example' } });
      expect([other.status, other.headers['access-control-allow-origin']]).toEqual([403, undefined]);
    },
  );
});

test('a private server takes its token as a header or in the query', async () => {
  const { url } = await startServer({ token: 's3/cr+t' });
  const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
  for (const options of [undefined, bearer('s3/cr+'), bearer('')]) {
    const answers = [
      mint(url, {}, options),
      redeem(url, '1234', options),
      ask(url, '/ice', options),
      ask(url, '/metrics', options),
      join(url, undefined, options),
      open(url, '/relay', {}, options),
    ];
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual(Array(6).fill(401));
  }
  expect((await mint(url, {}, bearer('s3/cr+t'))).status).toBe(200);
  expect((await join(url, { appID: randomUUID(), token: 's3/cr+t' })).status).toBe(101);
  for (const path of ['/healthz', '/readyz']) expect((await ask(url, path)).status).toBe(200);
});

test('an address that keeps guessing the token is refused even the right one, and others are not', async () => {
  const { url } = await startServer({ token: 'right', trustProxy: ['loopback'] });
  const status = async (query, address = '192.0.2.1') =>
    (await ask(url, `/ice?${query}`, from(address))).status;
  for (let turn = 0; turn < 40; turn++)
    expect([await status(''), await status('token=right')]).toEqual([401, 200]);
  const statuses = await Promise.all(Array.from({ length: 40 }, (_, guess) => status(`token=${guess}`)));
  expect(statuses.sort()).toEqual([...Array(30).fill(401), ...Array(10).fill(429)]);
  expect([await status('token=right'), await status('token=right', '192.0.2.2')]).toEqual([429, 200]);
  expect((await join(url, { appID: randomUUID(), token: 'right' }, from('192.0.2.1'))).status).toBe(429);
});

describe('whose address counts', () => {
  test.for([
    ['192.0.2.1', '198.51.100.1', [], '192.0.2.1'],
    ['::ffff:192.0.2.1', undefined, [], '192.0.2.1'],
    ['2001:db8:1:2:3:4:5:6', undefined, [], '2001:db8:1:2::/64'],
    ['fe80::1%eth0', undefined, [], 'fe80::/64'],
    ['::ffff:127.0.0.1', '198.51.100.9, 192.0.2.1', ['loopback'], '192.0.2.1'],
    ['::1', '198.51.100.9, 192.0.2.1, 10.1.1.1', ['loopback', 'private'], '192.0.2.1'],
    ['10.0.0.1', '192.0.2.1:5000', ['10.0.0.1'], '192.0.2.1'],
    ['10.0.0.1', '[2001:db8::1]:5000', ['10.0.0.0/24'], '2001:db8::/64'],
    ['10.0.1.1', '192.0.2.1', ['10.0.0.0/24'], '10.0.1.1'],
    ['10.0.0.1', '192.0.2.1, rubbish', ['private'], '10.0.0.1'],
    ['10.0.0.1', undefined, ['private'], '10.0.0.1'],
  ])('%s forwarding %s, trusting %j, is %s', ([remoteAddress, forwarded, trusted, expected]) => {
    const request = { socket: { remoteAddress }, ...from(forwarded) };
    expect(clientAddress(request, parseRanges(trusted))).toBe(expected);
  });

  test('a client cannot escape a limit by naming other addresses', async () => {
    const { url } = await startServer({ limits: { codesPerAddress: 1 } });
    await mint(url, {}, from('192.0.2.1'));
    expect((await mint(url, {}, from('192.0.2.2'))).status).toBe(429);
  });
});

test('a server for one room serves that room and nothing else', async () => {
  const appID = randomUUID();
  const { url } = await startServer({ oneRoom: { appID: appID.toUpperCase(), slot: '4932' } });
  expect([(await mint(url)).status, (await join(url)).status]).toEqual([403, 403]);
  expect((await ask(url, '/metrics')).status).toBe(404);
  expect(JSON.parse((await ask(url, '/ice')).body).singleRoom).toBe(true);

  const a = await join(url, credentialsFor(appID, 'A'));
  expect((await redeem(url, '4933')).status).toBe(410);
  await join(url, credentialsFor((await redeem(url, '4932')).appID, 'B'));
  expect(await a.next()).toBe(ROOM_FULL);
  expect((await redeem(url, '4932')).status).toBe(410);
});

test.for([
  ['refuses', () => false],
  ['throws for', () => JSON.parse('')],
])('an address that `accepts` %s gets no answer, on TCP or to STUN', async ([, verdict]) => {
  const asked = [];
  let decide = verdict;
  const accepts = (address) => asked.push(address) && decide();
  const { url, port } = await startServer({ accepts });
  await expect(ask(url, '/healthz')).rejects.toThrow(/hang up|ECONNRESET|EPIPE/);
  const udp = createSocket('udp4');
  await once(udp.bind(0, '127.0.0.1'), 'listening');
  udp.send(bindingRequest(), port, '127.0.0.1', () => udp.close());
  await eventually(() => expect(asked).toEqual(['127.0.0.1', '127.0.0.1']));
  decide = () => true;
  expect(await metric(url, 'nt_refusals_total{reason="address"}')).toBe(1);
  expect(await metric(url, 'nt_stun_answers_total')).toBe(0);
});

test('`accepts` sees IPv4 in dotted form, also from a dual-stack port', () => {
  expect(isAccepted('::ffff:192.0.2.1', (address) => address === '192.0.2.1')).toBe(true);
});
