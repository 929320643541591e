import { describe, expect, test } from 'vitest';
import { splitOperands } from '../../../src/cli/commands/recv/operands.js';
import { makeCode } from '../../../src/code/index.js';

const CODE = makeCode('4932').text;
const WORDS = CODE.split('-');
const PQ_CODE = makeCode('4932', { pq: true }).text;
const LONG_CODE = makeCode('4932', { words: 4 }).text;
const CHOSEN = 'backup-correct-horse';

describe('telling the code from the folder', () => {
  test.each([
    ['a code', [CODE], {}, CODE, undefined],
    ['a code and a folder', [CODE, 'photo'], {}, CODE, 'photo'],
    ['a chosen code and a folder', [CHOSEN, 'out'], {}, CHOSEN, 'out'],
    ['words', WORDS, {}, CODE, undefined],
    ['words and a folder', [...WORDS, 'downloads'], {}, CODE, 'downloads'],
    ['words and stdout', [...WORDS, '-'], {}, CODE, '-'],
    ['four words', LONG_CODE.split('-'), {}, LONG_CODE, undefined],
    ['words and pq', PQ_CODE.split('-'), {}, PQ_CODE, undefined],
    ['a chosen code in words', CHOSEN.split('-'), {}, CHOSEN, undefined],
    ['a chosen code in words and a path', [...CHOSEN.split('-'), './out'], {}, CHOSEN, './out'],
    ['a link', [`https://host/#${CODE}`, 'out'], {}, CODE, 'out'],
    ['--code and a folder', [CHOSEN], { flag: CODE, env: PQ_CODE }, CODE, CHOSEN],
    ['NT_CODE alone', [], { env: CODE }, CODE, undefined],
    ['NT_CODE and a folder', ['out'], { env: CODE }, CODE, 'out'],
    ['NT_CODE and a dated folder', ['2024-photos'], { env: CODE }, CODE, '2024-photos'],
    ['NT_CODE and a folder with dashes', ['my-holiday-photos'], { env: CODE }, CODE, 'my-holiday-photos'],
    [
      'NT_CODE and a path',
      ['/tmp/nt-test-abcdefgh/out'],
      { env: CHOSEN },
      CHOSEN,
      '/tmp/nt-test-abcdefgh/out',
    ],
    ['an argument over NT_CODE', [CODE], { env: CHOSEN }, CODE, undefined],
    ['only a folder', ['./out'], {}, undefined, './out'],
    ['only stdout', ['-'], {}, undefined, '-'],
  ])('%s', (_, words, given, code, dir) => {
    const found = splitOperands(words, given);
    expect([found.code?.text, found.dir]).toEqual([code, dir]);
  });

  test.each([
    [['4932-gutiar-ocean-tiger'], { env: CODE }, 'bad-code'],
    [['4932-gutiar-ocean-tiger', 'out'], {}, 'bad-code'],
    [['4932', 'gutiar', 'ocean', 'tiger'], {}, 'bad-code'],
    [['nonsense'], {}, 'bad-code'],
    [['short-one', 'downloads'], {}, 'bad-code'],
    [[CODE, 'my', 'folder'], {}, 'usage'],
    [['a', 'b'], { flag: CODE }, 'usage'],
  ])('%j with %j is refused', (words, given, code) => {
    expect(() => splitOperands(words, given)).toThrow(expect.objectContaining({ code }));
  });
});
