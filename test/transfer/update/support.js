import { join } from 'node:path';
import { expect } from 'vitest';
import { grow, inventory } from '../../node/disk/trees.js';
import { carry } from '../pipes.js';

/** A source and a destination that each hold one `item`. */
export function pair(before, after) {
  const dir = grow({ item: before });
  return { dir, to: join(dir, 'item'), from: join(grow({ item: after }), 'item') };
}

/** Updates, and expects a copy of the source and both sides' count of what stayed. `travelled` is the rest. */
export async function update({ from, dir, to }, options) {
  const result = await carry(from, { dir, update: true }, { send: { compress: false }, ...options });
  const { sent, received, wire } = result;
  expect(inventory(to)).toEqual(inventory(from));
  expect(received.saved).toEqual([to]);
  expect([sent.resumedBytes, received.resumedBytes]).toEqual(Array(2).fill(sent.bytes - wire.data));
  return { ...result, travelled: wire.data };
}

export function spliced(bytes, at, removed, added = '') {
  return Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);
}
