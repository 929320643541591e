import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../../support/scratch.js';
import { ask, startServer } from '../support/clients.js';

function startWithPage(options) {
  const outside = scratch();
  const page = join(outside, 'page');
  mkdirSync(join(page, 'deep'), { recursive: true });
  const files = {
    'index.html': '<p>hello',
    'deep/a b.js': 'export {};',
    '.env': 'secret',
    '../secret': 'secret',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(page, name), text);
  symlinkSync(join(outside, 'secret'), join(page, 'link'));
  return startServer({ page, ...options });
}

test('the page needs no token, and may load only what is its own', async () => {
  const { url, port } = await startWithPage({ token: 'secret' });
  const { body, headers } = await ask(url, '/?from=chat');
  expect(body).toBe('<p>hello');
  expect(headers).toMatchObject({
    'content-type': 'text/html; charset=utf-8',
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'no-referrer',
  });
  expect(headers['content-security-policy'].split('; ')).toEqual(
    expect.arrayContaining([
      "default-src 'none'",
      "script-src 'self'",
      "style-src 'self'",
      "worker-src 'self'",
      `connect-src 'self' ws://127.0.0.1:${port} wss://127.0.0.1:${port}`,
    ]),
  );
});

test('a Host header cannot add to the policy', async () => {
  const { url } = await startWithPage();
  const { headers } = await ask(url, '/', { headers: { host: 'a *; script-src *' } });
  expect(headers['content-security-policy']).not.toContain('*');
});

test('files come zipped when that is welcome, and not again when unchanged', async () => {
  const { url } = await startWithPage();
  const path = '/deep/a%20b.js';
  const zipped = await fetch(url + path);
  expect([zipped.headers.get('content-encoding'), await zipped.text()]).toEqual(['gzip', 'export {};']);
  expect((await ask(url, path, { headers: { 'accept-encoding': 'gzip;q=0' } })).body).toBe('export {};');
  expect((await ask(url, path, { headers: { 'if-none-match': zipped.headers.get('etag') } })).status).toBe(
    304,
  );
  expect(await ask(url, path, { method: 'HEAD' })).toMatchObject({ status: 200, body: '' });
  expect((await ask(url, path, { method: 'DELETE' })).status).toBe(405);
});

test('nothing outside the folder, hidden or linked is served', async () => {
  const { url } = await startWithPage();
  for (const path of [
    '/../secret',
    '/%2e%2e/secret',
    '/deep/..%2f..%2fsecret',
    '/.env',
    '/link',
    '/%',
    '/deep/',
  ])
    expect((await ask(url, path)).status, path).toBe(404);
});

test('/ice says whether there is a page', async () => {
  for (const [{ url }, page] of [
    [await startWithPage(), true],
    [await startServer({ page: scratch() }), false],
  ])
    expect(JSON.parse((await ask(url, '/ice')).body).page).toBe(page);
});
