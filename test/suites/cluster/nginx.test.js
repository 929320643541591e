// Runs the nginx block of the manual as it is printed there.
import { readFileSync, writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { expect, test } from 'vitest';
import { ask, eventually, from, pair, relayEnd, startServer } from '../../signaling/support/clients.js';
import { start } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { freePort } from './cluster.js';

test('behind nginx, under a prefix, the page, rooms and the relay work and the client is known', async () => {
  const folder = scratch();
  writeFileSync(joinPath(folder, 'index.html'), 'the page');
  const server = await startServer({ page: folder, trustProxy: ['127.0.0.1'] });
  const manual = readFileSync(new URL('../../../docs/server.md', import.meta.url), 'utf8');
  const block = /```nginx\n([^`]+)```/.exec(manual)[1].replace(':1234', `:${server.port}`);
  const origin = `http://127.0.0.1:${await freePort()}`;
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  );
  writeFileSync(
    joinPath(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {}
     http { access_log off; ${temporary.join(' ')} server { listen ${new URL(origin).host}; ${block} } }`,
  );
  start(['nginx', '-e', 'stderr', '-p', folder, '-c', 'nginx.conf']);
  await eventually(async () => expect((await ask(origin, '/nt/')).body).toBe('the page'));
  expect((await ask(origin, '/nt/metrics')).status).toBe(403);

  const { a, b } = await pair(`${origin}/nt`, undefined, {
    origin,
    localAddress: '127.0.0.2',
    ...from('192.0.2.1'),
  });
  const [left, right] = [await relayEnd(`${origin}/nt`, a), await relayEnd(`${origin}/nt`, b)];
  left.send(Buffer.alloc(2 ** 21));
  expect((await right.next()).length).toBe(2 ** 21);
  expect(server.logged).toContainEqual({ level: 'debug', event: 'joined', address: '127.0.0.2' });
});
