// `nt-transfer/browser` as another web app gets it: through the package's exports and a bundler's defaults.
import { build } from 'esbuild';
import { copyFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { nt, serve } from '../../support/nt.js';
import { digest, noise, scratch } from '../../support/scratch.js';
import { open, savedBy } from './support/chromium.js';
import { hostStatically } from './support/static-host.js';
import { ntRecv, ntSend, plant, sample, succeeds } from './support/user.js';

const EXAMPLE = fileURLToPath(new URL('../../../examples/browser/', import.meta.url));

/** Opens the example's page with `entry` as its script, beside a server that allows it. */
async function openApp(entry) {
  const site = scratch();
  copyFileSync(join(EXAMPLE, 'index.html'), join(site, 'index.html'));
  const { warnings } = await build({
    ...entry,
    bundle: true,
    splitting: true,
    format: 'esm',
    entryNames: 'main',
    outdir: join(site, 'dist'),
  });
  expect(warnings).toEqual([]);
  const origin = await hostStatically(site);
  const { url } = await serve(['--allow-origin', origin]);
  return { page: await open(origin), url };
}

/** A page where `nt` holds the exports of `module`. */
const openWith = (module) =>
  openApp({ stdin: { contents: `import * as nt from '${module}'; window.nt = nt;`, resolveDir: EXAMPLE } });

test('the example builds without shims, and sends and receives', async () => {
  const [{ page, url }, file] = await Promise.all([
    openApp({ entryPoints: [join(EXAMPLE, 'main.js')] }),
    sample(),
  ]);
  await page.getByLabel('Server').fill(url);
  await page.getByLabel('Send').setInputFiles(file);
  const receiver = ntRecv(
    (await page.getByText('Code: ').innerText()).slice('Code: '.length),
    '--server',
    url,
  );
  await succeeds(receiver);
  expect(await digest(join(receiver.dir, 'sample.bin'))).toBe(await digest(file));

  await page
    .getByLabel('Code')
    .fill((await ntSend([file, '--server', url, '--pq', '--kem', 'x25519-kyber768'])).code);
  await page.getByRole('button', { name: 'Receive' }).click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'sample.bin' }).click(),
  ]);
  expect(await digest(await download.path())).toBe(await digest(file));
});

test('a page requests a file from the command, and sends text to a link of nt request', async () => {
  const { page, url } = await openWith('nt-transfer/browser');
  const note = join(plant({ 'note.txt': 'for the page' }), 'note.txt');
  await page.exposeFunction('answer', (code) => void nt(['send', note, '--server', url, '--code', code]));
  const received = await page.evaluate(async (server) => {
    const onEvent = ({ event, code }) => event === 'code' && window.answer(code);
    const [{ path, file }] = (await window.nt.request({ server, onEvent })).files;
    return [path, await file.text()];
  }, url);
  expect(received).toEqual(['note.txt', 'for the page']);

  const requester = nt(['request', '-', '--yes', '--json', '--server', url]);
  const { link } = await requester.event('code');
  await page.evaluate((code) => window.nt.send({ text: 'for the command' }, { code }), link);
  expect(String((await succeeds(requester)).stdout)).toBe('for the command');
});

test("a page's streams talk to nt pipe", async () => {
  const { page, url } = await openWith('nt-transfer/browser');
  const command = nt(['pipe', '--server', url], { env: { NT_INTERFACE: '' } });
  command.child.stdin.end('from the command');
  const heard = await page.evaluate(
    async ([code, server]) => {
      const connection = await window.nt.join(code, { server });
      const [mine, theirs] = [connection.open(), await connection.accept()];
      await new Blob(['from the page']).stream().pipeTo(mine.writable);
      const text = await new Response(theirs.readable).text();
      await Promise.all([theirs.writable.close(), mine.readable.getReader().read()]);
      await connection.close();
      return text;
    },
    [await command.code(), url],
  );
  const { status, stdout } = await command.exit;
  expect([heard, status, String(stdout)]).toEqual(['from the command', 0, 'from the page']);
});

test('its exports, and what they refuse', async () => {
  const { page, url } = await openWith('nt-transfer/browser');
  expect(await page.evaluate(() => Object.keys(window.nt).sort())).toEqual([
    'NtError',
    'completeCode',
    'host',
    'join',
    'readCode',
    'receive',
    'request',
    'send',
  ]);
  const codes = await page.evaluate((server) => {
    const { NtError, receive, send } = window.nt;
    const attempts = [
      send('a string', { server }),
      send([], { server }),
      send(new Blob(['no name']), { server }),
      send({ text: 'no server' }, {}),
      send({ text: 'no such path' }, { server, path: 'tcp' }),
      receive('12-not-a-code', { server }),
      send({ text: 'too late' }, { server, signal: AbortSignal.abort() }),
    ];
    return Promise.all(
      attempts.map((attempt) => attempt.catch((error) => error instanceof NtError && error.code)),
    );
  }, url);
  expect(codes).toEqual(['usage', 'usage', 'usage', 'usage', 'usage', 'bad-code', 'aborted']);
});

test('items and text go from one call to another, into memory or a stream', async () => {
  const { page, url } = await openWith('nt-transfer/browser');
  const results = await page.evaluate(async (server) => {
    const pass = async (input, acceptOffer) => {
      const options = { server, path: 'relay' };
      const code = `${crypto.randomUUID().replace(/.*-/, 'room')}-correct-horse`;
      const both = [
        window.nt.receive(code, { ...options, acceptOffer }),
        window.nt.send(input, { ...options, code }),
      ];
      return (await Promise.all(both))[0];
    };
    const { files } = await pass([
      { path: 'a/b.txt', file: new Blob(['bee']) },
      { path: 'c' },
      new File([], 'd'),
    ]);
    const { readable, writable } = new TransformStream();
    const [written, { text }] = await Promise.all([
      new Response(readable).text(),
      pass({ text: 'héllo' }, () => writable),
    ]);
    return {
      written,
      text,
      files: await Promise.all(files.map(async ({ path, file }) => [path, await file.text()])),
    };
  }, url);
  expect(results).toEqual({
    written: 'héllo',
    text: 'héllo',
    files: [
      ['a/b.txt', 'bee'],
      ['d', ''],
    ],
  });
});

test('too much for memory is refused at once', async () => {
  const { page, url } = await openWith('nt-transfer/browser');
  const file = join(plant({ large: '' }), 'large');
  truncateSync(file, 2 ** 28 + 1);
  const sender = await ntSend([file, '--server', url]);
  expect(await page.evaluate((link) => window.nt.receive(link).catch(({ code }) => code), sender.link)).toBe(
    'limit',
  );
  expect((await sender.exit).events.at(-1)).toMatchObject({ event: 'error', code: 'limit' });
});

test('a stream that breaks fails both sides', async () => {
  const { page, url } = await openWith('nt-transfer/browser');
  const sender = nt(['send', '-', '--yes', '--json', '--server', url, '--path', 'relay']);
  const receiving = page.evaluate(
    ([code, server]) => {
      const write = () => new Promise((_, reject) => (window.breakStream = reject));
      return window.nt
        .receive(code, { server, acceptOffer: () => new WritableStream({ write }) })
        .catch(({ code, message }) => ({ code, message }));
    },
    [await sender.code(), url],
  );
  sender.child.stdin.write(noise()(1e6));
  await page.waitForFunction(() => window.breakStream);
  await page.evaluate(() => window.breakStream(new Error('No space left.')));
  expect(await receiving).toEqual({ code: 'disk', message: 'Cannot save: No space left.' });
  expect((await sender.exit).status).toBe(6);
});

test('cancelling while a file is being made in a folder leaves nothing', async () => {
  const { page, url } = await openWith('nt-transfer/browser');
  const root = plant({ a: 'one', b: 'two', c: 'three' });
  const sender = await ntSend([...['a', 'b', 'c'].map((name) => join(root, name)), '--server', url]);
  await page.evaluate((link) => {
    const cancel = new AbortController();
    const { getFileHandle } = FileSystemDirectoryHandle.prototype;
    FileSystemDirectoryHandle.prototype.getFileHandle = async function (name, options) {
      const handle = await getFileHandle.call(this, name, options);
      if (name !== 'b') return handle;
      cancel.abort();
      await new Promise((resolve) => (window.goOn = resolve));
      return handle;
    };
    const options = { signal: cancel.signal, acceptOffer: () => navigator.storage.getDirectory() };
    window.ending = window.nt.receive(link, options).catch(({ code }) => code);
  }, sender.link);
  expect((await sender.exit).status).toBe(8);
  expect(await page.evaluate(() => (window.goOn(), window.ending))).toBe('aborted');
  expect(await savedBy(page)).toEqual({});
});

test("the codec agrees with Node's, and stops inflating at its limit", async () => {
  const { page } = await openWith('../../src/browser/codec.js');
  const plain = Buffer.from(noise()(50_000).toString('hex'));
  const run = (way, bytes, limit) =>
    page.evaluate(
      ([way, input, limit]) =>
        window.nt.browserCodec[way](Uint8Array.fromBase64(input), limit).then(
          (output) => output.toBase64(),
          () => 'refused',
        ),
      [way, bytes.toString('base64'), limit],
    );
  expect(inflateRawSync(Buffer.from(await run('deflate', plain), 'base64')).equals(plain)).toBe(true);
  expect(await run('inflate', deflateRawSync(plain), plain.length)).toBe(plain.toString('base64'));
  expect(await run('inflate', deflateRawSync(plain), plain.length - 1)).toBe('refused');
  expect(await run('inflate', deflateRawSync(plain).subarray(0, -9), plain.length)).toBe('refused');
});
