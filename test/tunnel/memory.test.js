import { expect, test } from 'vitest';
import { free } from '../../src/node/free.js';
import { BufferPool } from '../../src/tunnel/buffer-pool.js';

const SIZE = 2 ** 16;

test('free empties a buffer that the bytes fill', () => {
  const bytes = Buffer.alloc(SIZE).subarray(1);
  free(bytes);
  expect(bytes.buffer.byteLength).toBe(0);
});

test('free leaves alone a buffer that holds other bytes too', () => {
  const whole = Buffer.alloc(2 * SIZE);
  const pooled = Buffer.from('small');
  for (const bytes of [whole.subarray(SIZE), pooled]) free(bytes);
  expect([whole.length, String(pooled)]).toEqual([2 * SIZE, 'small']);
});

test('a spare is lent again once, and only if it was lent', () => {
  const buffers = new BufferPool();
  const [lent, foreign] = [buffers.take(SIZE), new Uint8Array(SIZE)];
  buffers.give([lent, lent, foreign]);
  const [first, second] = [buffers.take(SIZE - 1), buffers.take(SIZE)];
  expect(first.length).toBe(SIZE - 1);
  expect(first.buffer === lent.buffer).toBe(true);
  expect([lent.buffer, foreign.buffer].includes(second.buffer)).toBe(false);
});
