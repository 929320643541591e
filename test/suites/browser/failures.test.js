import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { nt, serve } from '../../support/nt.js';
import { digest } from '../../support/scratch.js';
import { open, savedBy } from './support/chromium.js';
import {
  accept,
  confirm,
  ntRecv,
  ntSend,
  pick,
  press,
  sample,
  sees,
  shown,
  succeeds,
  type,
} from './support/user.js';

let url;
beforeAll(async () => {
  let stop;
  ({ url } = await serve([], { finished: (end) => (stop = end) }));
  return stop;
});

/** A page that is offered what would take the command minutes to send. */
async function offeredSlowly(settings, choose = (file) => file) {
  const sender = await ntSend([choose(await sample(30e6)), '--server', url, '--limit', '200k']);
  const page = await open(sender.link, settings);
  await press(page, 'Connect');
  return { sender, page };
}

const underWay = (page) => page.locator('[role=progressbar]:not([aria-valuenow="0"])').waitFor();

test('a wrong secret fails on both sides', async () => {
  const sender = await ntSend(['--text', 'secret', '--server', url, '--code', 'wrong-correct-horse']);
  const page = await open(url);
  await type(page, 'wrong-correct-mouse');
  await sees(page, 'The codes do not match');
  expect((await sender.exit).status).toBe(7);
});

test('a mistyped code is caught on the page, and completion leads to the right one', async () => {
  const sender = await ntSend(['--text', 'still here', '--server', url]);
  const [slot, ...words] = sender.code.split('-');
  const page = await open(url);
  await type(
    page,
    [slot, ...words].join('-').replace(/^./, (digit) => (digit % 9) + 1),
  );
  expect(await page.getByRole('alert').innerText()).not.toBe('');
  expect(page.requests.filter((request) => /rendezvous|\/ws/.test(request))).toEqual([]);

  await page.getByRole('combobox').fill(`${slot}-guitar-oceam-tiger`);
  await page.keyboard.press('Enter');
  expect(await page.getByRole('alert').innerText()).toContain('"ocean"');
  expect(await page.getByRole('option').count()).toBe(0);

  await page.getByRole('combobox').fill(`${slot}-`);
  await page.keyboard.type(words[0].slice(0, 4));
  await page.getByRole('option', { name: words[0], exact: true }).click();
  await page.keyboard.type(words[1].slice(0, 4));
  await page.keyboard.press('Tab');
  await page.keyboard.type(words[2]);
  expect(await page.getByRole('combobox').inputValue()).toBe(sender.code);
  await page.keyboard.press('Enter');
  await sees(page, 'Accept this text?');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  expect(await page.getByRole('region').innerText()).toBe('still here');

  await press(page, 'Done');
  await succeeds(sender);
  await type(page, sender.code);
  await sees(page, 'That code is not in use');
});

test('digits refused by the receiver end it before any name is sent', async () => {
  const [from, to] = await Promise.all([open(url), open(url)]);
  await type(to, (await pick(from, await sample(10), { pq: true })).code);
  await confirm(from);
  await press(to, 'They differ');
  for (const page of [from, to]) await sees(page, 'The digits were refused');
});

test('digits refused by the sender end it before any name is sent', async () => {
  const page = await open(url);
  const receiver = ntRecv((await pick(page, await sample(10), { pq: true })).link);
  await press(page, 'They differ');
  const { status, events } = await receiver.exit;
  expect(status).toBe(7);
  expect(events.map(({ event }) => event)).not.toContain('offer');
});

test('the end of a double click accepts nothing, and declining tells the sender', async () => {
  const { sender, page } = await offeredSlowly();
  await page.getByRole('button', { name: 'Accept' }).hover();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await press(page, 'Decline');
  await sees(page, 'The offer was declined');
  expect((await sender.exit).status).toBe(8);
  expect(page.frames()).toHaveLength(1);
});

test('cancelling fails the download and tells the sender', async () => {
  const { sender, page } = await offeredSlowly();
  const download = await accept(page);
  await underWay(page);
  await page.getByText(/kB\/s · .* left/).waitFor();
  await press(page, 'Cancel');
  await sees(page, 'Enter the code');
  expect(await download.failure()).not.toBeNull();
  expect((await sender.exit).status).toBe(8);
});

test('stopping the download in the browser fails both sides', async () => {
  const { sender, page } = await offeredSlowly();
  await (await accept(page)).cancel();
  await sees(page, 'A file could not be read or saved');
  expect((await sender.exit).status).toBe(6);
});

test('leaving the page draws a warning, and then fails the download', async () => {
  const { page } = await offeredSlowly();
  const download = await accept(page);
  await underWay(page);
  const [warning] = await Promise.all([page.waitForEvent('dialog'), page.goto(`${url}/healthz`)]);
  expect(warning.type()).toBe('beforeunload');
  expect(await download.failure()).not.toBeNull();
});

test('a stream that breaks off is no complete download, though its size was unknown', async () => {
  const sender = await ntSend(['-', '--server', url]);
  sender.child.stdin.write(Buffer.alloc(2e6));
  const page = await open(sender.link);
  await press(page, 'Connect');
  const download = await accept(page);
  await sender.event('progress', ({ bytes }) => bytes > 0);
  sender.child.kill('SIGINT');
  await sees(page, 'The other side cancelled');
  expect(await download.failure()).not.toBeNull();
});

test.each([
  ['Accept', (file) => file],
  ['Accept as a zip', dirname],
  ['Accept into a folder', dirname],
])('a transfer that fails after "%s" and a dialog leaves nothing', async (button, choose) => {
  const { sender, page } = await offeredSlowly({ saving: 'dialog' }, choose);
  await press(page, button);
  await underWay(page);
  sender.child.kill('SIGINT');
  await sees(page, 'The other side cancelled');
  expect(await savedBy(page)).toEqual({});
});

test('what cannot be removed after a cancel is owned up to', async () => {
  const { page } = await offeredSlowly({ saving: 'dialog' }, dirname);
  await press(page, 'Accept into a folder');
  await underWay(page);
  await page.evaluate(() => {
    FileSystemDirectoryHandle.prototype.removeEntry = () => Promise.reject(new Error('Busy.'));
  });
  await press(page, 'Cancel');
  await sees(page, 'Cancelled');
  expect(await shown(page)).toContain('may not be removed');
});

test('a dismissed dialog asks again, and a broken one gives way to a download', async () => {
  const file = await sample(1000);
  const sender = await ntSend([file, '--server', url]);
  const page = await open(sender.link, { saving: 'dialog' });
  await page.evaluate(() => {
    const endings = ['AbortError', 'NotAllowedError'];
    window.dialog = () => Promise.reject(new DOMException('No.', endings.shift()));
  });
  await press(page, 'Connect');
  await press(page, 'Accept');
  await press(page, 'Accept');
  await page.getByRole('alert').waitFor();
  expect(await digest(await (await accept(page)).path())).toBe(await digest(file));
  await succeeds(sender);
});

test('a file that changes after it was picked fails both sides, by name', async () => {
  const file = await sample(1000);
  const page = await open(url);
  const { link } = await pick(page, file);
  writeFileSync(file, 'something else');
  const receiver = ntRecv(link);
  await sees(page, 'A file could not be read or saved');
  expect(await shown(page)).toContain('sample.bin');
  expect((await receiver.exit).status).toBe(6);
  expect(readdirSync(receiver.dir)).not.toContain('sample.bin');
});

test('the page says that it is reconnecting while the relay restarts, and then goes on', async () => {
  const [first, file] = await Promise.all([serve(), sample(1e6)]);
  const sender = await ntSend(['-', '--server', first.url, '--path', 'relay']);
  sender.child.stdin.write(readFileSync(file).subarray(0, 6e5));
  const page = await open(sender.link);
  await press(page, 'Connect');
  const download = await accept(page);
  await sender.event('progress', ({ bytes }) => bytes > 0);
  first.child.kill('SIGKILL');
  await first.exit;
  sender.child.stdin.end(readFileSync(file).subarray(6e5));
  await page.getByRole('main').getByText('Reconnecting').waitFor();
  nt(['serve', '--host', '127.0.0.1', '--port', new URL(first.url).port]);
  await sees(page, 'Received');
  expect(await digest(await download.path())).toBe(await digest(file));
  await succeeds(sender);
});

test('a page that loses its WebRTC connections dials again, with no relay to fall back on', async () => {
  const [{ url }, file] = await Promise.all([serve(['--no-relay']), sample(1e6)]);
  const sender = await ntSend(['-', '--server', url]);
  sender.child.stdin.write(readFileSync(file).subarray(0, 6e5));
  const page = await open(sender.link);
  await page.evaluate(() => {
    window.connections = [];
    window.RTCPeerConnection = class extends RTCPeerConnection {
      index = window.connections.push(this);
    };
  });
  await press(page, 'Connect');
  const download = await accept(page);
  await sender.event('progress', ({ bytes }) => bytes > 0);
  await page.evaluate(() => window.connections.forEach((connection) => connection.close()));
  sender.child.stdin.end(readFileSync(file).subarray(6e5));
  await sees(page, 'Received');
  expect(await digest(await download.path())).toBe(await digest(file));
  await succeeds(sender);
});

test('a server that has gone is named', async () => {
  const server = await serve();
  const page = await open(server.url);
  await press(page, 'Send text');
  server.child.kill('SIGKILL');
  await server.exit;
  await page.getByRole('textbox').fill('hello');
  await press(page, 'Get a code');
  await sees(page, 'The server did not let us in');
  expect(await shown(page)).toContain(new URL(server.url).host);
});
