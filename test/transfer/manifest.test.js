import { expect, test } from 'vitest';
import { packer } from '../../src/node/platform/codec.js';
import { Manifest } from '../../src/transfer/index.js';

test('a long list is kept packed, and gives the same pages and entries', () => {
  let packedPages = 0;
  const counting = { ...packer, pack: (page) => (packedPages++, packer.pack(page)) };
  const [plain, packed, received] = [new Manifest(), new Manifest(counting), new Manifest(packer)];
  for (const manifest of [plain, packed]) {
    manifest.add({ kind: 'folder', name: 'top', depth: 0 });
    for (let at = 100_000; at < 125_000; at++)
      manifest.add({ kind: 'file', name: `é-${at}`.padEnd(30, 'x'), depth: 1, size: at, mtime: at / 8 });
  }
  for (const page of packed.pages()) received.addPage(page);
  expect(packedPages).toBeGreaterThan(5);
  const textOf = (manifest) =>
    Array.from(manifest.pages(), (page) => Buffer.from(page).toString()).join('\n');
  expect(textOf(packed) === textOf(plain)).toBe(true);
  expect(JSON.stringify([...received]) === JSON.stringify([...plain])).toBe(true);
});

test.each([
  [0, [3, -1, '0', null]],
  [1, [-1, 0.5, '0', null]],
  [2, [1, null, ['f']]],
  [3, [-1, 0.5, 2 ** 53, '0', null]],
  [4, [8.65e15, -8.65e15, '0', false]],
  [5, [-1, 0.5, 2 ** 53, null, []]],
])('a row with a bad field %i is refused', (field, values) => {
  const row = [0, 0, 'f', 0o644, 1.5, 1];
  const add = (sent) => () => new Manifest().addPage(Buffer.from(JSON.stringify([sent])));
  expect(add([...row, 'a later field'])).not.toThrow();
  for (const bad of [row.slice(0, field), { ...row }, ...values.map((value) => row.with(field, value))])
    expect(add(bad)).toThrow('malformed');
});
