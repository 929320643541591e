import { expect, test } from 'vitest';
import { findContact, removeContact, renameContact } from '../../src/contacts/book.js';
import { checkName } from '../../src/contacts/names.js';
import { emptyBook, memoryStore } from '../../src/contacts/store.js';
import { pairOf } from './support.js';

const storeOf = (...names) => memoryStore({ ...emptyBook(), contacts: names.map((name) => pairOf(name)[0]) });
const namesIn = async (store) => (await store.read()).contacts.map(({ name }) => name);

test.each(['desk', 'Anna-Lena_2', 'Ümit', 'контакт', '会社', 'x'.repeat(40)])('%s is a name', (name) => {
  expect(checkName(name.normalize('NFD'))).toBe(name);
});

test('no name leads outside a folder, hides in a terminal, or reads as a flag or a code', () => {
  const paths = [
    '',
    '.',
    '..',
    'a/b',
    'a\\b',
    '/a',
    'c:',
    'a:b',
    'a.',
    'a ',
    'NUL',
    'com1',
    'PROGRA~1',
    'a.nt-part',
  ];
  const others = [
    '-a',
    '7-words',
    'a\n',
    'a\0',
    'a\x1b[2J',
    'a\u202e',
    '\u3164',
    'a\ufe0f',
    'x'.repeat(41),
    7,
  ];
  for (const name of [...paths, ...others]) expect(() => checkName(name), String(name)).toThrow(/cannot be/);
});

test('a name that differs only in case is the same contact', async () => {
  const store = storeOf('Émile', 'bob');
  expect(findContact(await store.read(), 'éMILE'.normalize('NFD')).name).toBe('Émile');
  await expect(renameContact(store, 'bob', 'ÉMILE')).rejects.toThrow('"Émile" already');
  await renameContact(store, 'bob', 'Bob');
  await removeContact(store, 'émile');
  expect(await namesIn(store)).toEqual(['Bob']);
});

test('an unknown name changes nothing', async () => {
  const store = storeOf('bob');
  await expect(removeContact(store, 'eve')).rejects.toThrow('no contact named "eve"');
  await expect(renameContact(store, 'eve', 'ann')).rejects.toThrow('no contact named "eve"');
  await expect(renameContact(store, 'bob', '../x')).rejects.toThrow('cannot be');
  expect(await namesIn(store)).toEqual(['bob']);
});
