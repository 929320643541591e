import { expect, test } from 'vitest';
import { Versions } from '../../../src/node/disk/versions.js';

const versionOf = (index) => ({
  dev: 64_769,
  ino: 2 ** 60 + index * 1024,
  size: index,
  mtimeMs: -1e12 + index / 3,
  ctimeMs: 1.8e12 + index / 7,
});

test('versions come back exactly, also those that were packed, changed and packed again', () => {
  const versions = new Versions();
  const indexes = Array.from({ length: 1000 }, (_, at) => at * 101);
  for (const index of indexes) versions.set(index, versionOf(index + 1));
  for (const index of indexes) versions.set(index, versionOf(index));
  expect(indexes.map((index) => versions.get(index))).toEqual(indexes.map(versionOf));
  expect(indexes.filter((index) => versions.has(index + 1))).toEqual([]);
});

test.each(Object.keys(versionOf(0)))('a version with another %s does not match', (field) => {
  const [versions, version] = [new Versions(), versionOf(5)];
  versions.set(5, version);
  expect(versions.matches(5, version)).toBe(true);
  expect(versions.matches(5, { ...version, [field]: version[field] * 2 })).toBe(false);
  expect([versions.matches(5, undefined), versions.matches(6, version)]).toEqual([false, false]);
});
