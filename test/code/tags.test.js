import { expect, test } from 'vitest';
import { PURPOSES } from '../../src/base/purpose.js';
import { ALL_TAGS, tagParts } from '../../src/code/code.js';
import { completeCode, makeCode, parseCode, readUnlessChosen } from '../../src/code/index.js';
import { findWord } from '../../src/code/words.js';

test.each(ALL_TAGS)('a code for %o says so, and passes with no other tags', (tags) => {
  const code = makeCode('4921', tags);
  const bare = `4921-${code.secret}`;
  expect(code.text).toBe([bare, ...tagParts(tags)].join('-'));
  expect(parseCode(code.text.toUpperCase().replaceAll('-', ' '))).toEqual({ ...code, ...tags });
  for (const other of ALL_TAGS.filter((other) => other !== tags))
    expect(() => parseCode([bare, ...tagParts(other)].join('-'))).toThrow('mistyped');
});

test('tags that are left off are named, and completed', () => {
  const { text, secret } = makeCode('4921', { purpose: 'expose', pq: true });
  expect(text).toMatch(/-tcp-pq$/);
  expect(() => parseCode(`4921-${secret}`)).toThrow('is "-tcp-pq" missing?');
  expect(completeCode(`4921-${secret}-`)).toEqual([text]);
  expect(completeCode(`4921-${secret}-tcp-`)).toEqual([text]);
});

test('no tag reads as a word', () => {
  for (const { tag = 'pq' } of Object.values(PURPOSES)) expect(findWord(tag)).toBeUndefined();
});

test("a chosen code's ending is part of its secret", () => {
  expect(parseCode('backup-correct-horse-io')).toMatchObject({ secret: 'correct-horse-io' });
});

test("a sender's code is a request's in every pasted form, and a chosen one stays chosen", () => {
  const { text } = makeCode('4921', { purpose: 'request' });
  const server = 'https://nt.example.org';
  for (const form of [
    `${server}/#${text}`,
    `nt send PATH --server ${server} --code ${text}`,
    `$ node "/opt/my nt/bin/nt.js" send a.txt "b c.txt" --code=${text} --server "${server}"`,
  ])
    expect(readUnlessChosen(form)).toMatchObject({ text, server, purpose: 'request' });
  for (const chosen of ['backup-correct-horse-up', 'nt send correct horse', '2024-correct-horse'])
    expect(readUnlessChosen(chosen)).toBeUndefined();
  expect(() => readUnlessChosen(`nt send PATH --code 4921-${text}`)).toThrow('not in the word list');
  expect(() => readUnlessChosen('nt send PATH --code backup-correct-horse')).toThrow('run as a command');
});
