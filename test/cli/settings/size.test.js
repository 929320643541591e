import { describe, expect, test } from 'vitest';
import { gatherSettings } from '../../../src/cli/commands/serve/settings.js';
import { parseRate } from '../../../src/cli/settings/size.js';

describe('--limit', () => {
  test.each([
    ['10M', 10e6],
    ['500k', 500e3],
    ['1.5 GB/s', 1.5e9],
    ['2MiB', 2 ** 21],
    ['300', 300],
  ])('%s is %d bytes a second', (text, rate) => expect(parseRate(text)).toBe(rate));

  test.each(['', '0', '-1M', 'fast', '10Mb', '1,5M', '1e3', '9'.repeat(30)])('"%s" is refused', (text) => {
    expect(() => parseRate(text)).toThrow(/--limit/);
  });
});

const ofServer = async (text) => (await gatherSettings(new Map([['relay-rate', text]]), {}))['relay-rate'];

test.each([
  ['.5M', 500e3],
  ['2T', 2e12],
  ['1 TiB/s', 2 ** 40],
  ['1.1k', 1100],
  ['0.2', 1],
])('%s is %d bytes to the sender and to the server', async (text, bytes) => {
  expect([parseRate(text), await ofServer(text)]).toEqual([bytes, bytes]);
});

test('the server takes 0, and no small b', async () => {
  expect(await ofServer('0')).toBe(0);
  await expect(ofServer('10Mb')).rejects.toThrow(/--relay-rate must be a number of bytes/);
});
