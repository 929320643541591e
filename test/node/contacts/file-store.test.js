import { spawnSync } from 'node:child_process';
import { lstatSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { fileStore } from '../../../src/node/contacts/file-store.js';
import { adding, pairOf } from '../../contacts/support.js';
import { scratch } from '../../support/scratch.js';

const freshPath = () => join(scratch(), 'contacts.json');
const add = (path, name) => fileStore(path).update(adding(pairOf(name)[0]));
const namesIn = async (path) => (await fileStore(path).read()).contacts.map(({ name }) => name);

test('the file has a version, and only its owner can read it', async () => {
  const path = join(scratch(), 'new', 'contacts.json');
  expect(await namesIn(path)).toEqual([]);
  await add(path, 'bob');
  expect(JSON.parse(readFileSync(path, 'utf8'))).toMatchObject({ version: 1, contacts: [{ name: 'bob' }] });
  if (process.platform !== 'win32') expect(statSync(path).mode & 0o777).toBe(0o600);
});

test('a link to the file stays a link', async () => {
  const [path, link] = [freshPath(), freshPath()];
  await add(path, 'ann');
  symlinkSync(path, link);
  await add(link, 'bob');
  expect([lstatSync(link).isSymbolicLink(), await namesIn(path)]).toEqual([true, ['ann', 'bob']]);
});

const [bob] = pairOf('bob');
const holding = (...contacts) => JSON.stringify({ version: 1, contacts });

test.each([
  ['empty', '', /is damaged/],
  ['cut short', holding(bob).slice(0, -20), /not valid JSON/],
  ['newer', JSON.stringify({ version: 2, contacts: {} }), /newer nt/],
  ['without a version', JSON.stringify({ contacts: [bob] }), /see version/],
  ['with a short secret', holding({ ...bob, secret: bob.secret.slice(2) }), /see contacts.0.secret/],
  ['with an unknown field', holding({ ...bob, note: 'x' }), /see contacts.0.note/],
  ['with a path for a name', holding({ ...bob, name: '../bob' }), /see contacts.0.name/],
  ['with a name twice', holding(bob, { ...bob, name: 'BOB' }), /same name/],
])('a file that is %s is named, not quoted, and not written over', async (_, text, fault) => {
  const path = freshPath();
  writeFileSync(path, text);
  const { message } = await add(path, 'ann').catch((error) => error);
  expect(message).toMatch(fault);
  expect(message).toContain(path);
  expect(message).not.toContain(bob.secret.slice(2, 20));
  expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).toEqual([text, ['contacts.json']]);
});

test('writers at once lose nothing', async () => {
  const path = freshPath();
  const names = Array.from({ length: 12 }, (_, index) => `peer${index}`);
  await Promise.all(names.map((name) => add(path, name)));
  expect((await namesIn(path)).sort()).toEqual(names.sort());
});

test('what a killed writer left is cleared away', async () => {
  const path = freshPath();
  writeFileSync(`${path}.${spawnSync(process.execPath, ['-v']).pid}-0123456789ab.tmp`, '{"version":');
  await add(path, 'bob');
  expect([await namesIn(path), readdirSync(dirname(path))]).toEqual([['bob'], ['contacts.json']]);
});

test('a writer that was taken for dead starts again, and keeps what was written meanwhile', async () => {
  const path = freshPath();
  let calls = 0;
  await fileStore(path).update((book) => {
    if (calls++ === 0) {
      for (const draft of readdirSync(dirname(path))) rmSync(join(dirname(path), draft));
      writeFileSync(path, holding(bob));
    }
    return adding(pairOf('ann')[0])(book);
  });
  expect(await namesIn(path)).toEqual(['bob', 'ann']);
});
