import fc from 'fast-check';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { escapeBytes, localName, partName, rulesFor } from '../../../src/node/disk/name-rules.js';
import { volumeOf } from '../../../src/node/disk/volume.js';
import { blobSource } from '../../../src/transfer/index.js';
import { isSafeName, toSafeName } from '../../../src/transfer/manifest/names.js';
import { scratch } from '../../support/scratch.js';
import { carry, interrupt } from '../../transfer/pipes.js';
import { grow, link, read } from './trees.js';

// The disk is real. Only the answer to "what kind is it?" is set.
vi.mock('../../../src/node/disk/volume.js');
const pretend = (platform) =>
  volumeOf.mockResolvedValue({ rules: rulesFor(platform), storage: 'other', freeBytes: undefined });

const PLATFORMS = ['linux', 'darwin', 'win32'];
const blobs = (files) =>
  blobSource(Object.entries(files).map(([path, text]) => ({ path, blob: new Blob([text]) })));

describe('the rules', () => {
  test.each([
    ['12:30?.txt', '12_30_.txt'],
    ['a<b>"c"|d*\\e', 'a_b__c__d__e'],
    ['tab\there', 'tab_here'],
    ['file:stream', 'file_stream'],
    ['a.', 'a_'],
    ['a ', 'a_'],
    ['.. ', '.._'],
    ['con.txt', 'con_.txt'],
    ['NUL', 'NUL_'],
    ['aux .tar.gz', 'aux_ .tar.gz'],
    ['COM¹', 'COM¹_'],
    ['CONOUT$', 'CONOUT$_'],
    ['console.txt', 'console.txt'],
    ['com10', 'com10'],
    ['.gitignore', '.gitignore'],
  ])('%j is %j on Windows, and itself elsewhere', (name, onWindows) => {
    const names = PLATFORMS.map((platform) => localName(name, false, 0, rulesFor(platform)));
    expect(names).toEqual([name, name, onWindows]);
  });

  test('a long name keeps its extension, and is cut by the unit that the platform counts', () => {
    const name = `${'写'.repeat(300)}.jpg`;
    expect(PLATFORMS.map((platform) => localName(name, false, 0, rulesFor(platform)))).toEqual(
      [83, 83, 251].map((count) => `${'写'.repeat(count)}.jpg`),
    );
  });

  const piece = fc.oneof(
    fc.constantFrom(
      '.',
      ' ',
      '..',
      '\\',
      ':',
      'con',
      'nul',
      '.txt',
      '.tar',
      '🎉'.repeat(31),
      'x'.repeat(124),
    ),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const anyName = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));

  test.each(PLATFORMS)('every name, numbered name and part is one that %s can hold', (platform) => {
    const rules = rulesFor(platform);
    const property = fc.property(
      anyName.map(toSafeName),
      fc.boolean(),
      fc.nat(12),
      (offered, isFolder, number) => {
        const name = localName(offered, isFolder, number, rules);
        for (const made of [offered, name, partName(name, number, rules)])
          expect(isSafeName(made)).toBe(true);
        for (const made of [name, partName(name, number, rules)]) {
          expect(platform === 'win32' ? made.length : Buffer.byteLength(made)).toBeLessThanOrEqual(255);
          if (platform === 'win32')
            expect(made).not.toMatch(/[<>:"\\|?*]|[^ -\uffff]|[. ]$|^(con|nul) *(\.|$)/i);
        }
      },
    );
    fc.assert(property, { numRuns: 1000 });
  });

  test('escaping leaves UTF-8 alone, and marks each other byte', () => {
    expect(escapeBytes(Buffer.from([0x61, 0xe9, ...Buffer.from('é🎉'), 0xed, 0xa0, 0x80]))).toBe(
      'a%E9é🎉%ED%A0%80',
    );
  });
});

describe('saving under those rules', () => {
  const alike = { README: '1', readme: '2', é: '3', 'e\u0301': '4' };
  const apart = { README: '1', 'readme-1': '2', 'é-1': '3', 'e\u0301': '4' };

  test.each([
    ['linux', alike, 0],
    ['darwin', apart, 4],
    ['win32', apart, 4],
  ])('on %s, names that differ in case or accents are all kept', async (platform, expected, warnings) => {
    pretend(platform);
    const dir = scratch();
    const inner = Object.fromEntries(Object.entries(alike).map(([name, text]) => [`top/${name}`, text]));
    const { received } = await carry(blobs({ ...alike, ...inner }), { dir });
    expect(read(dir)).toEqual({ ...expected, top: expected });
    expect(received.warnings()).toHaveLength(warnings);
  });

  test('on Windows, names that are mended into one are all kept, and resume', async () => {
    pretend('win32');
    const dir = scratch();
    const files = { 'a:/b*': '1', 'a:/b?': '2', 'a:/b_': '3', 'a:/con/f': '4' };
    await interrupt(blobs(files), { dir }, Infinity);
    const { received } = await carry(blobs(files), { dir });
    expect(read(dir)).toEqual({ a_: { b_: '1', 'b_-1': '2', 'b_-2': '3', con_: { f: '4' } } });
    expect([received.resumedBytes, received.warnings().length]).toEqual([4, 5]);
  });

  test('names that are too long, and alike once cut, are all kept', async () => {
    pretend('linux');
    const [dir, long] = [scratch(), 'n'.repeat(300)];
    const files = { [`${long}a`]: '1', [`${long}b`]: '2', [`top/${long}a`]: '1', [`top/${long}b`]: '2' };
    const { received } = await carry(blobs(files), { dir });
    const cut = { ['n'.repeat(255)]: '1', [`${'n'.repeat(253)}-1`]: '2' };
    expect(read(dir)).toEqual({ ...cut, top: cut });
    expect(received.warnings()).toHaveLength(4);
  });

  test.each([
    ['win32', 'a?', 'a_'],
    ['linux', `${'n'.repeat(255)}x`, 'n'.repeat(255)],
  ])('on %s, `overwrite` spares what has the name that an entry was changed to', async (os, sent, local) => {
    pretend(os);
    const numbered = `${local.slice(0, 253)}-1`;
    for (const [inner, old, fresh] of [
      ['', 'mine', 'new'],
      ['/f', { f: 'mine' }, { f: 'new' }],
    ]) {
      const dir = grow({ [local]: old, top: { [local]: old } });
      await carry(blobs({ [sent + inner]: 'new', [`top/${sent}${inner}`]: 'new' }), { dir, overwrite: true });
      const both = { [local]: old, [numbered]: fresh };
      expect(read(dir)).toEqual({ ...both, top: both });
    }
  });

  test('names that differ in invisible characters are kept apart, and from parts', async () => {
    pretend('darwin');
    const dir = scratch();
    await carry(blobs({ ab: '1', 'a\u200cb': '2', 'c.nt-\u200cpart': '3' }), { dir });
    expect(read(dir)).toEqual({ ab: '1', 'a\u200cb-1': '2', 'c.nt-\u200cpart_': '3' });
  });

  test('a link is not made if a changed name could lead it outside', async () => {
    pretend('win32');
    const [from, dir] = [grow({ top: { 'a:': link('.'), out: link('a_/../secret') } }), scratch()];
    const { received } = await carry(join(from, 'top'), { dir });
    expect(read(dir)).toEqual({ top: { a_: '-> .' } });
    expect(received.warnings().at(-1)).toContain('"top/out"');
  });
});
