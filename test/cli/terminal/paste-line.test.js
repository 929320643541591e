import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  quote,
  quoteProgram,
  guestArguments,
  withoutCredentials,
} from '../../../src/cli/terminal/paste-line.js';
import { makeCode, parseCode } from '../../../src/code/index.js';

const CODE = makeCode('4932').text;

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
    'with %s is bare words and double quotes, which cmd.exe and PowerShell read as sh does',
    (server) => {
      const line = guestArguments('send', CODE, { server });
      expect(line).toMatch(/^recv( [\w./:+%-]+| "[^"$`!]*")+$/);
      expect(parseCode(`nt ${line}`)).toMatchObject({ text: CODE, server });
    },
  );

  test.each([
    'C:\\Users\\me>nt',
    'PS C:\\> nt.cmd',
    `node ${quote('C:\\My Tools\\nt\\bin\\nt.js', 'win32')}`,
    quoteProgram('C:\\My Tools\\nt.exe', 'win32'),
  ])('is read back after %s', (start) => {
    const server = SERVERS.at(-1);
    expect(parseCode(`${start} ${guestArguments('send', CODE, { server })}`)).toMatchObject({
      text: CODE,
      server,
    });
  });

  test('puts a Windows path in double quotes', () => {
    expect(quote('C:\\My Tools\\nt.js', 'win32')).toBe('"C:\\My Tools\\nt.js"');
  });

  test('has no quotes where none are needed', () => {
    expect(guestArguments('send', CODE, { server: 'https://host' })).toBe(
      `recv --server https://host ${CODE}`,
    );
  });

  test('where no spelling serves all, Windows gets that of PowerShell', () => {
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
