// A phone sends to `nt request`.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nt, serve } from '../../support/nt.js';
import { noise, scratch } from '../../support/scratch.js';
import { LAN, open, PHONE } from './support/chromium.js';
import { choose, confirm, plant, press, sees, succeeds, treeOf, type } from './support/user.js';

const ASKING = 'Someone is asking for files';
const FILES = { 'IMG_0001.jpg': noise(1)(1_500_001), 'IMG_0002.jpg': noise(2)(70_000), 'clip é.mov': '' };

async function ntRequest(args, env) {
  const dir = scratch();
  const requester = nt(['request', dir, '--yes', '--json', ...args], { env });
  const { code, link } = await requester.event('code');
  return { ...requester, code, link, dir };
}

async function sendsFiles(page, requester, button) {
  await sees(page, ASKING);
  expect(page.requests.filter((url) => /rendezvous|\/ws/.test(url))).toEqual([]);
  const root = plant(FILES);
  const paths = Object.keys(FILES).map((name) => join(root, name));
  await choose(page, paths, button);
  await sees(page, 'Delivered');
  await succeeds(requester);
  expect(treeOf(requester.dir)).toEqual(treeOf(root));
  expect(new URL(page.url()).hash).toBe('');
}

test('photos go to a plain-http LAN address with no server, also after a reload', async () => {
  const requester = await ntRequest([], { NT_INTERFACE: LAN });
  expect(requester.link).toMatch(`http://${LAN}:`);
  const page = await open(requester.link, PHONE);
  expect(await page.evaluate(() => [isSecureContext, 'subtle' in crypto])).toEqual([false, false]);
  await sees(page, ASKING);
  await page.reload();
  await sendsFiles(page, requester, 'Choose photos');
});

test('files go through a server, with a typed code', async () => {
  const { url } = await serve();
  const requester = await ntRequest(['--server', url]);
  const page = await open(url, PHONE);
  await type(page, requester.code);
  await sendsFiles(page, requester, 'Choose files');
});

test('a failure that spends nothing leads back to the request, and post-quantum text then arrives', async () => {
  const { url } = await serve();
  const requester = await ntRequest(['--server', url, '--pq']);
  const page = await open(requester.link, PHONE);
  const sendText = async () => {
    await press(page, 'Send text');
    await page.getByRole('textbox').fill('tide-table-77');
    await press(page, 'Send');
  };
  await page.route('**/rendezvous/**', (route) => route.fulfill({ status: 401 }));
  await sendText();
  await press(page, 'Start again');
  await page.unrouteAll();
  await sendText();
  expect(await confirm(page)).toBe((await requester.event('sas')).sas);
  await sees(page, 'Delivered');
  expect(String((await succeeds(requester)).stdout)).toMatch(/\ntide-table-77$/);
});

test('a spent code leads to the first screen', async () => {
  const { url } = await serve();
  const requester = await ntRequest(['--server', url]);
  await succeeds(nt(['send', '--text', 'first', '--code', requester.link]));
  const page = await open(requester.link, PHONE);
  await choose(page, { name: 'late.txt', mimeType: 'text/plain', buffer: Buffer.from('second') });
  await sees(page, 'That code is not in use');
  await press(page, 'Start again');
  await sees(page, 'Send it with a short code');
});

test("a pipe's code is refused with the line to run, which then works", async () => {
  const { url } = await serve();
  const host = nt(['pipe', '--server', url]);
  host.child.stdin.end('unspent');
  const page = await open(url, PHONE);
  await type(page, await host.code());
  const [, line] = /^This code is for a pipe, .* run: nt (.*)$/.exec(
    await page.getByRole('alert').innerText(),
  );
  const guest = nt(line.split(' '));
  guest.child.stdin.end();
  expect(String((await succeeds(guest)).stdout)).toBe('unspent');
});
