import { expect, test } from 'vitest';
import { formatBytes, formatDuration } from '../../src/web/ui/format.js';

test('sizes have three digits, and never read 1000', () => {
  expect([0, 1, 999, 1000, 999_499, 999_500, 2 ** 31, 2e15].map(formatBytes)).toEqual([
    '0 bytes',
    '1 byte',
    '999 bytes',
    '1 kB',
    '999 kB',
    '1 MB',
    '2.15 GB',
    '2000 TB',
  ]);
});

test('durations', () => {
  expect([0.2, 58, 59.5, 3590, 7500].map(formatDuration)).toEqual([
    '1 s',
    '58 s',
    '1 min',
    '1 h 0 min',
    '2 h 5 min',
  ]);
});
