import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { serve } from '../../support/nt.js';
import { noise, scratch } from '../../support/scratch.js';
import { open, savedBy } from './support/chromium.js';
import {
  accept,
  ntRecv,
  ntSend,
  pick,
  plant,
  press,
  sees,
  shared,
  shown,
  succeeds,
  treeOf,
} from './support/user.js';

const FILES = {
  'trip/empty.txt': '',
  'trip/día 1/写真 🌊.jpg': noise(1)(1_500_000),
  'trip/día 1/notes.md': 'High tide at six.\n',
  'trip/z.bin': noise(2)(70_000),
};
const TREE = { ...FILES, 'trip/nothing/here': null };

let url;
beforeAll(async () => {
  let stop;
  ({ url } = await serve([], { finished: (end) => (stop = end) }));
  return stop;
});

/** Has the command offer `args`, and connects a page to it. */
async function offered(args, settings) {
  const sender = await ntSend([...args, '--server', url]);
  const page = await open(sender.link, settings);
  await press(page, 'Connect');
  return { sender, page };
}

async function unzipped(download) {
  const dir = scratch();
  execFileSync('unzip', ['-q', await download.path(), '-d', dir], {
    env: { ...process.env, LC_ALL: 'C.UTF-8' },
  });
  return dir;
}

async function receivedFrom({ link }) {
  const receiver = ntRecv(link);
  await succeeds(receiver);
  return treeOf(receiver.dir);
}

test('a picked folder arrives as a tree', async () => {
  const root = plant(FILES);
  const share = await pick(await open(url), join(root, 'trip'), { button: 'Send a folder' });
  expect(await receivedFrom(share)).toEqual(treeOf(root));
});

test('a dropped folder and file arrive, with empty folders and more than one batch of entries', async () => {
  const many = Array.from({ length: 120 }, (_, number) => [`trip/many/${number}`, `${number}`]);
  const root = plant({ ...TREE, ...Object.fromEntries(many), 'loose.txt': 'beside it' });
  const page = await open(url);
  await sees(page, 'Send it with a short code');
  const devtools = await page.context().newCDPSession(page);
  const data = { items: [], files: [join(root, 'trip'), join(root, 'loose.txt')], dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'])
    await devtools.send('Input.dispatchDragEvent', { type, x: 600, y: 300, data });
  expect(await receivedFrom(await shared(page))).toEqual(treeOf(root));
});

test('a pasted file arrives', async () => {
  const page = await open(url);
  await sees(page, 'Send it with a short code');
  await page.evaluate(() => {
    const clipboardData = new DataTransfer();
    clipboardData.items.add(new File(['pixels'], 'image.png'));
    dispatchEvent(new ClipboardEvent('paste', { clipboardData }));
  });
  expect(await receivedFrom(await shared(page))).toEqual({ 'image.png': btoa('pixels') });
});

test('pasted text is shown before it is sent, and arrives', async () => {
  const text = 'pässword 🔑\n\tsecond line';
  const page = await open(url, { permissions: ['clipboard-read', 'clipboard-write'] });
  await sees(page, 'Send it with a short code');
  await page.evaluate((text) => navigator.clipboard.writeText(text), text);
  await page.keyboard.press('Control+v');
  expect(await page.getByRole('textbox').inputValue()).toBe(text);
  await press(page, 'Get a code');
  const { stdout } = await succeeds(ntRecv((await shared(page)).link, '-'));
  expect(String(stdout)).toBe(text);
});

test('received text shows as text, and is copied as it was sent', async () => {
  const text = '<b>bold</b> \u202egnp.exe\nline two';
  const { sender, page } = await offered(['--text', text], {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  await press(page, 'Accept');
  expect(await page.getByRole('region').innerText()).toBe('<b>bold</b> \\u202egnp.exe\nline two');
  await press(page, 'Copy text');
  await page.getByRole('button', { name: 'Copied' }).waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(text);
  await succeeds(sender);
});

test('a file named like markup shows as text', async () => {
  const name = '<img src=x onerror=alert(1)>';
  const { page } = await offered([join(plant({ [name]: 'harmless' }), name)]);
  expect(await page.getByRole('listitem').innerText()).toBe(name);
  const download = await accept(page);
  await sees(page, 'Received');
  expect(await shown(page)).toContain(name);
  expect(await page.locator('main img').count()).toBe(0);
  expect(readFileSync(await download.path(), 'utf8')).toBe('harmless');
});

test.each(['worker', 'memory'])(
  'a folder arrives as a zip, with modes and times, through the %s',
  async (saving) => {
    const root = plant(TREE);
    const then = new Date(2019, 4, 6, 7, 8, 10);
    chmodSync(join(root, 'trip/z.bin'), 0o755);
    utimesSync(join(root, 'trip/z.bin'), then, then);
    const { page } = await offered([join(root, 'trip')], { saving });
    const download = await accept(page, 'Accept as a zip');
    expect(download.suggestedFilename()).toBe('trip.zip');
    const dir = await unzipped(download);
    expect(treeOf(dir)).toEqual(treeOf(root));
    expect(statSync(join(dir, 'trip/z.bin'))).toMatchObject({ mode: 0o100755, mtime: then });
  },
);

test('a zip holds no link, and no names that Windows would read as a path or as the same', async () => {
  const root = plant({ 'C:/a\\b': 'one', 'C:/a_b': 'two', 'C:/Z': 'upper', 'C:/z': 'lower' });
  symlinkSync('a_b', join(root, 'C:/link'));
  const { page } = await offered([join(root, 'C:')]);
  const dir = await unzipped(await accept(page, 'Accept as a zip'));
  expect(treeOf(dir)).toEqual({
    C_: null,
    'C_/a_b': btoa('one'),
    'C_/a_b-1': btoa('two'),
    'C_/Z': btoa('upper'),
    'C_/z-1': btoa('lower'),
  });
  await sees(page, 'Received');
  expect(await shown(page)).toContain('"C:/link" is left out');
  expect(await shown(page)).toContain('"C:/z" is saved as "z-1".');
});

test('a folder arrives in a chosen folder, and replaces nothing', async () => {
  const root = plant({ ...TREE, 'a\\b': 'refused by the browser' });
  const { sender, page } = await offered([join(root, 'trip'), join(root, 'a\\b')], { saving: 'dialog' });
  await page.evaluate(async () =>
    (await navigator.storage.getDirectory()).getFileHandle('trip', { create: true }),
  );
  await press(page, 'Accept into a folder');
  await sees(page, 'Received');
  const renamed = Object.entries(treeOf(root)).map(([path, bytes]) => [
    path.replace('trip', 'trip-1').replace('\\', '_'),
    bytes,
  ]);
  expect(await savedBy(page)).toEqual({ trip: '', ...Object.fromEntries(renamed) });
  expect(await shown(page)).toContain('"trip" is saved as "trip-1".');
  await succeeds(sender);
});

test.each([
  ['worker', 0],
  ['worker', 2_000_000],
  ['memory', 0],
  ['dialog', 2_000_000],
])('a stream arrives through the %s: %i bytes', async (saving, size) => {
  const bytes = noise(3)(size);
  const { sender, page } = await offered(['-', '--stdin-name', 'dump (1) é.sql'], { saving });
  sender.child.stdin.end(bytes);
  if (saving === 'dialog') {
    await press(page, 'Accept');
    await sees(page, 'Received');
    expect(await savedBy(page)).toEqual({ 'dump (1) é.sql': bytes.toString('base64') });
  } else {
    const download = await accept(page);
    expect(download.suggestedFilename()).toBe('dump (1) é.sql');
    expect(readFileSync(await download.path()).equals(bytes)).toBe(true);
  }
  await succeeds(sender);
});

test('an empty file arrives', async () => {
  const { sender, page } = await offered([join(plant({ 'empty.txt': '' }), 'empty.txt')]);
  expect(statSync(await (await accept(page)).path()).size).toBe(0);
  await sees(page, 'Received');
  await succeeds(sender);
});
