import { afterEach, expect, test, vi } from 'vitest';
import { makeCode, parseCode } from '../../../src/code/index.js';
import { armor, findMessage } from '../../../src/contacts/pairing/armor.js';
import { answerMail, beginMail, finishMail } from '../../../src/contacts/pairing/mail.js';
import { memoryStore } from '../../../src/contacts/store.js';

afterEach(() => vi.useRealTimers());

const user = (book) => ({ store: memoryStore(book) });
const contactsOf = async ({ store }) => (await store.read()).contacts;

// One honest run. Each test goes on from a copy of what a side had stored.
const [first, second] = [user(), user()];
const { code, message: one } = await beginMail('bob', { ...first, server: 'https://nt.example.com' });
const { message: two } = await answerMail('ann', code, one, second);
const [annsBook, bobsBook] = [await first.store.read(), await second.store.read()];
const annsEnd = await finishMail('bob', two, first);
const { slot } = parseCode(code).room;
const changed = (text, step, changes) => armor({ ...findMessage(text, { step, slot }), ...changes });

test('three messages make a contact on both sides, and none before', async () => {
  expect([annsBook.contacts, bobsBook.contacts]).toEqual([[], []]);
  const bob = user(bobsBook);
  const bobsEnd = await finishMail('ANN', annsEnd.message, bob);
  expect([bobsEnd.sas, bobsEnd.message]).toEqual([annsEnd.sas, undefined]);
  const shared = { secret: annsEnd.contact.secret, server: 'https://nt.example.com' };
  expect([await first.store.read(), await bob.store.read()]).toEqual([
    { contacts: [{ name: 'bob', pairedAs: 'guest', ...shared }], drops: [], pairings: [] },
    { contacts: [{ name: 'ann', pairedAs: 'host', ...shared }], drops: [], pairings: [] },
  ]);
});

const quoted = (text) => text.replace(/^/gm, '> ');
test.each([
  ['wrapping', (text) => text.replace(/.{13}/g, '$&\n')],
  ['one long line', (text) => text.replaceAll('\n', ' ')],
  ['quoting, twice, and wrapping', (text) => quoted(quoted(text).replace(/.{40}/g, '$&\n'))],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  [
    'text around it, and the earlier message',
    (text) => `Hi!\n\n${text}\n\nBob\n\nAnn wrote:\n${quoted(one)}`,
  ],
  ['the earlier message above it, cut short', (text) => `${quoted(one.slice(0, 500))}\n[...]\n${text}`],
  ['long dashes and hard spaces', (text) => text.replaceAll('--', '—').replaceAll(' ', '\u00a0')],
])('a message survives %s', (_, mangle) => {
  expect(findMessage(mangle(two), { step: 2, slot })).toEqual(findMessage(two, { step: 2, slot }));
});

test('a damaged or mistaken message spends nothing', async () => {
  const ann = user(annsBook);
  for (const [text, problem] of [
    ['Hello', /no pairing message/],
    [two.slice(0, 900), /damaged/],
    [two.slice(0, 200) + (two[200] === 'A' ? 'B' : 'A') + two.slice(201), /damaged/],
    [one, /message 1, not 2/],
    [changed(two, 2, { slot: '1' }), /another pairing/],
  ])
    await expect(finishMail('bob', text, ann)).rejects.toThrow(problem);
  expect(await ann.store.read()).toEqual(annsBook);
});

const wrongCode = makeCode(slot, { purpose: 'pair', pq: true }).text;
const { message: guessed } = await answerMail('ann', wrongCode, one, user());

test('the side that began allows one guess', async () => {
  const ann = user(annsBook);
  await expect(finishMail('bob', guessed, ann)).rejects.toMatchObject({ code: 'wrong-code' });
  await expect(finishMail('bob', two, ann)).rejects.toThrow('No pairing by mail');
  expect(await contactsOf(ann)).toEqual([]);
});

test('of two guesses at once, only one is answered', async () => {
  const ann = user(annsBook);
  const results = await Promise.allSettled([guessed, two].map((text) => finishMail('bob', text, ann)));
  expect(results.filter(({ reason }) => /Another command/.test(reason?.message))).toHaveLength(1);
});

test('the side that answers answers one message, under any name', async () => {
  const bob = user(bobsBook);
  const forged = changed(one, 1, findMessage(await otherFirst(), { step: 1, slot }));
  for (const name of ['ann', 'anna'])
    await expect(answerMail(name, code, forged, bob)).rejects.toThrow('used here already');
  expect((await answerMail('ann', code, one, bob)).message).toBe(two);
});

async function otherFirst() {
  const other = await beginMail('bob', { ...user(), server: 'https://nt.example.com' });
  return armor({ ...findMessage(other.message, { step: 1, ...parseCode(other.code).room }), slot });
}

test('a forged last message ends the pairing', async () => {
  const bob = user(bobsBook);
  const [reveal] = findMessage(annsEnd.message, { step: 3, slot }).parts;
  const forged = changed(annsEnd.message, 3, { parts: [reveal.with(-1, reveal.at(-1) ^ 1)] });
  await expect(finishMail('ann', forged, bob)).rejects.toMatchObject({ code: 'wrong-code' });
  await expect(answerMail('ann', code, one, bob)).rejects.toThrow('used here already');
  expect(await contactsOf(bob)).toEqual([]);
});

test('the server cannot be changed on the way', async () => {
  const { message } = await answerMail(
    'ann',
    code,
    changed(one, 1, { server: 'https://other.example' }),
    user(),
  );
  await expect(finishMail('bob', message, user(annsBook))).rejects.toMatchObject({ code: 'wrong-code' });
});

test('a pairing expires after two weeks', async () => {
  const ann = user(annsBook);
  vi.setSystemTime(Date.now() + 14 * 24 * 3600 * 1000);
  await expect(finishMail('bob', two, ann)).rejects.toThrow('has expired');
  expect(await ann.store.read()).toEqual({ contacts: [], drops: [], pairings: [] });
});

test('a contact is not replaced unasked', async () => {
  await expect(beginMail('Bob', first)).rejects.toThrow('"bob" already');
  await expect(answerMail('Bob', code, one, first)).rejects.toThrow('"bob" already');
});
