import jsQR from 'jsqr';
import { execFileSync } from 'node:child_process';
import { readFileSync, truncateSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { pageFolder } from '../../../src/node/page/folder.js';
import { mailboxServer } from '../../rooms/support/mailbox.js';
import { plainServer } from '../../rooms/support/servers.js';
import { nt, serve } from '../../support/nt.js';
import { digest, scratch } from '../../support/scratch.js';
import { LAN, open } from './support/chromium.js';
import { hostStatically, listen } from './support/static-host.js';
import {
  accept,
  confirm,
  ntRecv,
  ntSend,
  pick,
  plant,
  press,
  sample,
  sees,
  shown,
  succeeds,
  type,
} from './support/user.js';

const ON_LAN = { env: { NT_INTERFACE: LAN } };
const hostsAskedBy = (page) => new Set(page.requests.map((url) => new URL(url).host));

async function scan(element) {
  const { data, width, height } = PNG.sync.read(await element.screenshot());
  return jsQR(new Uint8ClampedArray(data), width, height, { inversionAttempts: 'dontInvert' })?.data;
}

/** Reads a QR code that is drawn with half blocks, light on dark. */
function scanText(text) {
  const lines = text.split('\n').filter((line) => line.includes('█'));
  const rows = lines.flatMap((line) =>
    ['█▀', '█▄'].map((lit) => [...line].map((cell) => lit.includes(cell))),
  );
  const [width, height] = [rows[0].length * 4, rows.length * 4];
  const pixels = new Uint8ClampedArray(width * height * 4).map((_, at) => {
    const pixel = at >> 2;
    return rows[Math.floor(pixel / width) >> 2][(pixel % width) >> 2] ? 255 : 0;
  });
  return jsQR(pixels, width, height)?.data;
}

/** A reverse proxy that has `target` under /nt. */
function proxyTo(target) {
  const { hostname: host, port } = new URL(target);
  const inner = ({ url }) => (url.startsWith('/nt/') ? url.slice('/nt'.length) : '/outside-the-prefix');
  const proxy = createServer((from, to) => {
    const onward = request({ host, port, path: inner(from), method: from.method, headers: from.headers });
    onward.on('response', (answer) => answer.pipe(to.writeHead(answer.statusCode, answer.headers)));
    pipeline(from, onward, (error) => error && to.destroy());
  });
  proxy.on('upgrade', (from, socket) => {
    const onward = connect(port, host);
    const headers = Object.entries(from.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    onward.write(`GET ${inner(from)} HTTP/1.1\r\n${headers.join('')}\r\n`);
    pipeline(socket, onward, socket, () => socket.destroy());
  });
  return listen(proxy);
}

test('the first load is under 100 kB gzipped, and the post-quantum code comes on demand', async ({
  annotate,
}) => {
  const { url } = await serve();
  const page = await open(url);
  await sees(page, 'Send it with a short code');
  const loaded = () =>
    [...new Set(page.requests.map((request) => new URL(request).pathname))]
      .filter((path) => /^\/$|\.\w+$/.test(path))
      .map((path) => readFileSync(join(pageFolder(), path === '/' ? 'index.html' : path)));
  const gzipped = () => loaded().reduce((sum, file) => sum + gzipSync(file).length, 0);
  const first = gzipped();
  expect(first).toBeLessThan(100_000);
  const hasHpke = () => loaded().some((file) => file.includes('nt/1 hpke'));
  expect(hasHpke()).toBe(false);
  await pick(page, await sample(10), { pq: true });
  expect(hasHpke()).toBe(true);
  await annotate(`Bytes gzipped: ${first} at first, ${gzipped()} with a post-quantum code on show`);
  expect(hostsAskedBy(page)).toEqual(new Set([new URL(url).host]));
});

test('a link preview spends nothing, and joining clears the code from the address', async () => {
  const { url } = await serve();
  const sender = await ntSend(['--text', 'unspent', '--server', url]);
  const preview = await open(sender.link);
  await sees(preview, 'Someone has something for you');
  await preview.waitForLoadState('networkidle');
  expect(preview.requests.filter((request) => /rendezvous|\/ws/.test(request))).toEqual([]);

  const page = await open(sender.link);
  await press(page, 'Connect');
  await press(page, 'Accept');
  expect(await page.getByRole('region').innerText()).toBe('unspent');
  expect(page.url()).toBe(`${url}/`);
});

test("the page's QR code reads back to its link, on a dark phone too", async () => {
  const { url } = await serve();
  const page = await open(url, {
    colorScheme: 'dark',
    viewport: { width: 360, height: 740 },
    deviceScaleFactor: 2,
  });
  const { code, link } = await pick(page, await sample(10));
  expect(link).toBe(`${url}/#${code}`);
  await page.locator('canvas[width]').waitFor();
  expect(await scan(page.getByRole('img', { name: 'QR code' }))).toBe(link);
});

test.each([[[]], [['--pq']]])(
  "the command's QR code leads to its own page on plain http: %j",
  async (flags) => {
    const file = await sample();
    const sender = nt(['send', file, '--yes', '--qr', ...flags], ON_LAN);
    const { input } = await sender.printed(/Only this network/);
    const link = scanText(input);
    expect(link).toMatch(new RegExp(`^http://${LAN}:\\d+/#${await sender.code()}$`));
    expect(input).toContain(link);

    const page = await open(link);
    expect(await page.evaluate(() => [crypto.subtle, navigator.serviceWorker])).toEqual([
      undefined,
      undefined,
    ]);
    expect(await page.getByRole('contentinfo').innerText()).toContain('plain http');
    await press(page, 'Connect');
    if (flags.length > 0) await confirm(page);
    await sees(page, 'Accept this file?');
    expect(await shown(page)).toContain('held in memory');
    expect(await digest(await (await accept(page)).path())).toBe(await digest(file));
    await succeeds(sender);
  },
);

test("the command's own page says that it only receives, and what it cannot hold", async () => {
  const file = join(plant({ 'disk.img': '' }), 'disk.img');
  truncateSync(file, 2 ** 31);
  const sender = await ntSend([file], ON_LAN);
  const page = await open(new URL('/', sender.link).href);
  await sees(page, 'Enter the code');
  await page.getByRole('button', { name: 'Send' }).click();
  await sees(page, 'This page needs a code');
  await type(page, sender.code);
  await sees(page, 'Accept this file?');
  expect(await shown(page)).toContain('more than the 2 GB');
  expect(await page.getByRole('button').allInnerTexts()).toEqual(['Decline']);
});

test("a folder comes from the command's own page as a zip", async () => {
  const sender = await ntSend([join(plant({ 'notes/a.txt': 'one', 'notes/b.txt': 'two' }), 'notes')], ON_LAN);
  const page = await open(sender.link);
  await press(page, 'Connect');
  const zip = await (await accept(page, 'Accept as a zip')).path();
  expect(String(execFileSync('unzip', ['-p', zip]))).toBe('onetwo');
  await succeeds(sender);
});

test('a page on plain http sends too', async () => {
  const [url] = await nt(['serve', '--host', LAN, '--port', '0']).printed(/http:\/\/[\d.]+:\d+/);
  const [page, file] = await Promise.all([open(url), sample()]);
  const { link } = await pick(page, file);
  await press(page, 'Copy link');
  await page.getByRole('button', { name: 'Copied' }).waitFor();
  const receiver = ntRecv(link);
  await succeeds(receiver);
  expect(await digest(join(receiver.dir, 'sample.bin'))).toBe(await digest(file));
});

test('the exported page works on another origin, and with its own server only', async () => {
  const site = scratch();
  const origin = await hostStatically(site);
  const [{ url }, file] = await Promise.all([serve(['--allow-origin', origin]), sample()]);
  await succeeds(nt(['web-export', join(site, 'drop'), '--server', url]));

  const page = await open(`${origin}/drop/`);
  const { code, link } = await pick(page, file);
  expect(link).toBe(`${origin}/drop/#${code}&server=${encodeURIComponent(url)}`);
  const receiver = ntRecv(link);
  await succeeds(receiver);
  expect(await digest(join(receiver.dir, 'sample.bin'))).toBe(await digest(file));
  await sees(page, 'Delivered');

  const other = await hostStatically(scratch());
  const sender = await ntSend([file, '--server', url]);
  await page.goto(`${origin}/drop/#${sender.code}&server=${encodeURIComponent(other)}`);
  await press(page, 'Connect');
  expect(await digest(await (await accept(page)).path())).toBe(await digest(file));
  expect(hostsAskedBy(page)).toEqual(new Set([origin, url].map((address) => new URL(address).host)));

  await press(page, 'Done');
  await type(page, `${other}/#${sender.code}`);
  expect(await page.getByRole('alert').innerText()).toContain('another server');
});

test.each([
  ['a server with only rooms and no CORS', plainServer],
  ['a mailbox server', mailboxServer],
])('the exported page sends through %s', async (_, start) => {
  const [site, { url }, file] = await Promise.all([scratch(), start(), sample(1000)]);
  await Promise.all([hostStatically(site, 9200), succeeds(nt(['web-export', site, '--server', url]))]);
  // The one origin that the first of them allows.
  const page = await open('http://localhost:9200');
  const receiver = ntRecv((await pick(page, file)).link, '--interface', LAN);
  await succeeds(receiver);
  expect(await digest(join(receiver.dir, 'sample.bin'))).toBe(await digest(file));
});

test('an exported page whose origin the server does not allow says so', async () => {
  const site = scratch();
  const [origin, { url }] = await Promise.all([hostStatically(site), serve()]);
  await succeeds(nt(['web-export', site, '--server', url]));
  const page = await open(origin);
  await type(page, 'some-chosen-secret');
  await sees(page, 'The server did not let us in');
  expect(await shown(page)).toContain('refuses this page');
});

test('a private server under a path prefix takes its token from the user or from the link', async () => {
  const token = 'sesame+/=';
  const url = `${await proxyTo((await serve(['--token', token])).url)}/nt/`;
  const [from, file] = await Promise.all([open(url), sample()]);
  await from.getByLabel('Access token').fill('barley');
  await press(from, 'Continue');
  await from.getByRole('alert').waitFor();
  await from.getByLabel('Access token').fill(token);
  await press(from, 'Continue');
  const { code, link } = await pick(from, file);
  expect(link).toBe(`${url}#${code}`);
  expect(await shown(from)).toContain('also need this server’s access token');

  const to = await open(`${link}&token=${encodeURIComponent(token)}`, { webrtc: false });
  await sees(to, 'Someone has something for you');
  expect(to.url()).toBe(link);
  await press(to, 'Connect');
  expect(await digest(await (await accept(to)).path())).toBe(await digest(file));
});
