import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { splitOperands } from '../../src/cli/commands/recv/operands.js';
import { quote, receiveArguments, withoutCredentials } from '../../src/cli/terminal/paste-line.js';
import { route, wantsJson } from '../../src/cli/program.js';
import { parseRate } from '../../src/cli/settings/rate.js';
import { mergeSettings } from '../../src/cli/settings/load.js';
import { makeCode, parseCode } from '../../src/code/index.js';

const CODE = makeCode('4932').text;
const WORDS = CODE.split('-');
const PQ_CODE = makeCode('4932', { pq: true }).text;
const LONG_CODE = makeCode('4932', { words: 4 }).text;
const CHOSEN = 'backup-correct-horse';

describe('finding the command', () => {
  test.each([
    [
      ['4932-a-b-c', 'out'],
      ['recv', '4932-a-b-c', 'out'],
    ],
    [
      ['--server', 'send', CHOSEN],
      ['recv', '--server', 'send', CHOSEN],
    ],
    [['https://host/#x'], ['recv', 'https://host/#x']],
    [
      ['--code', CHOSEN, 'out'],
      ['recv', '--code', CHOSEN, 'out'],
    ],
    [
      ['--json', 'send', 'x'],
      ['send', '--json', 'x'],
    ],
    [[], ['--help']],
    [['config'], ['config', 'list']],
    [['sned', 'file'], ['sned']],
    [['web-exprot', 'site'], ['web-exprot']],
  ])('%j is %j', (args, routed) => expect(route(args)).toEqual(routed));

  test('--json counts only as a flag', () => {
    expect(wantsJson(['send', 'x', '--json'])).toBe(true);
    expect(wantsJson(['send', '--text', '--json'])).toBe(false);
    expect(wantsJson(['send', '--', '--json'])).toBe(false);
  });
});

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

describe('settings', () => {
  const merge = (layers) => mergeSettings({ flags: {}, code: {}, env: {}, file: {}, ...layers });

  test('the server comes from a flag, then the code, then the environment, then the file', () => {
    const names = ['flags', 'code', 'env', 'file'];
    for (const [rank, strongest] of names.entries()) {
      const layers = Object.fromEntries(names.slice(rank).map((name) => [name, { server: name }]));
      expect(merge(layers).server).toBe(strongest);
    }
  });

  test('lan takes back a server', () => {
    expect(merge({ flags: { server: 'lan' }, file: { server: 'host' } }).server).toBeUndefined();
  });

  test("one server's credentials never go to another", () => {
    const own = { server: 'https://own.test', token: 't', headers: { a: 'b' }, api: 'https://api.test' };
    const file = { ...own, timeout: 5 };
    for (const server of ['https://other.test', 'http://own.test', 'public']) {
      expect(merge({ file, code: { server } })).toEqual({ server, timeout: 5 });
      expect(merge({ env: file, flags: { server } })).toEqual({ server, timeout: 5 });
    }
    expect(merge({ file, flags: { server: 'wss://own.test/ws' } }).token).toBe('t');
    expect(merge({ env: { token: 't' }, flags: { server: 'host' } }).token).toBe('t');
  });

  test("credentials with no server beside them go to the user's own, and not to that of a link", () => {
    const loose = { token: 't', headers: { a: 'b' }, api: 'https://api.test' };
    const [own, other] = [{ server: 'https://own.test' }, { server: 'https://other.test' }];
    for (const layers of [
      { env: loose },
      { file: loose },
      { env: loose, file: own },
      { env: own, file: loose },
    ])
      expect(merge({ ...layers, code: other })).toEqual(other);
    expect(merge({ env: loose, file: own, code: own })).toEqual({ ...loose, ...own });
  });
});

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

describe('the line to paste', () => {
  const SERVERS = [
    'public',
    'host:1234',
    'http://[::1]:1234',
    'mailbox+wss://host/v1',
    'https://host/a?b=1&c=2',
  ];

  test('sh gives back every word as it was', () => {
    const unit = fc.constantFrom(...`ab-/ '"$\`\\!*?;&|<>(){}[]#~=@,%\n’é`);
    const words = fc.sample(fc.string({ unit }), 300);
    const output = execFileSync('sh', [
      '-c',
      `printf '%s\\0' ${words.map((w) => quote(w, 'linux')).join(' ')}`,
    ]);
    expect(String(output).split('\0').slice(0, -1)).toEqual(words);
  });

  test.each(SERVERS)(
    'with %s is bare words and single quotes, which PowerShell reads as sh does',
    (server) => {
      const line = receiveArguments(CODE, { server });
      expect(line).toMatch(/^recv( [\w./:+%-]+| '[^']*')+$/);
      expect(parseCode(`nt ${line}`)).toMatchObject({ text: CODE, server });
    },
  );

  test('has no quotes where none are needed', () => {
    expect(receiveArguments(CODE, { server: 'https://host' })).toBe(`recv --server https://host ${CODE}`);
  });

  test('where no spelling serves both, Windows gets that of PowerShell', () => {
    expect(quote("it's $5", 'win32')).toBe("'it''s $5'");
  });

  test.each([
    ['https://me:p@ss@host/a?token=t', 'https://host/a'],
    ['me:pass@host:1234', 'host:1234'],
    ['wss://host/?a=1&token=t&b=2', 'wss://host/?a=1&b=2'],
    ['turn:me:pass@host?transport=tcp', 'turn:host?transport=tcp'],
    ['https://host/@team', 'https://host/@team'],
  ])('%s is shown as %s', (address, shown) => expect(withoutCredentials(address)).toBe(shown));
});
