import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportPage } from '../../src/node/page/export.js';
import { pageFolder } from '../../src/node/page/folder.js';
import { scratch } from '../support/scratch.js';

const indexOf = (dir) => readFileSync(join(dir, 'index.html'), 'utf8');

test.each([
  ['wss://user:secret@nt.test/nt/ws?token=secret', 'https://nt.test/nt', 'https://nt.test wss://nt.test'],
  ['nt.test:1234', 'http://nt.test:1234', 'http://nt.test:1234 ws://nt.test:1234'],
  ['mailbox+wss://box.test/v1', 'mailbox+wss://box.test/v1', 'wss://box.test'],
])('a page for %s names that server, and no credentials', async (server, setting, origins) => {
  const dir = join(scratch(), 'new', 'site');
  await exportPage(dir, server);
  expect(readdirSync(dir)).toEqual(readdirSync(pageFolder()));
  expect(indexOf(dir)).toContain(`<meta name="nt-server" content="${setting}" />`);
  expect(indexOf(dir)).toContain(`; connect-src ${origins};`);
  expect(indexOf(dir)).not.toContain('secret');
});

test('an earlier export is replaced, and other files stay', async () => {
  const dir = scratch();
  writeFileSync(join(dir, 'CNAME'), 'mine');
  await exportPage(dir, 'https://old.test');
  await exportPage(dir, 'https://new.test');
  expect(indexOf(dir)).not.toContain('old.test');
  expect(readFileSync(join(dir, 'CNAME'), 'utf8')).toBe('mine');
});

test.each(['index.html', 'page.css'])(
  "somebody else's %s stops the export before it writes",
  async (name) => {
    const dir = scratch();
    writeFileSync(join(dir, name), 'mine');
    await expect(exportPage(dir, 'https://nt.test')).rejects.toMatchObject({ code: 'disk' });
    expect(readdirSync(dir)).toEqual([name]);
    expect(readFileSync(join(dir, name), 'utf8')).toBe('mine');
  },
);

test.each(['ftp://nt.test', 'http://[::1]:1234', 'https://a;b"c'])('%s is refused', async (server) => {
  await expect(exportPage(scratch(), server)).rejects.toMatchObject({ code: 'usage' });
});
