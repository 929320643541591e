import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gatherSettings } from '../../src/cli/commands/serve/settings.js';
import { readConfig, writeEntries } from '../../src/node/config/index.js';
import { nt } from '../support/nt.js';
import { scratch } from '../support/scratch.js';

const SETTINGS = { server: 'https://bücher.test', ice: ['stun:a', 'stun:b'], timeout: 2.5 };
const TEXT = JSON.stringify({ version: 1, ...SETTINGS }, null, 2);
const utf16 = (text) => Buffer.from(text, 'utf16le');

function configWith(content) {
  const path = join(scratch(), 'config.json');
  fs.writeFileSync(path, content);
  return path;
}

async function config(path, ...args) {
  const { status, stdout, stderr } = await nt(['config', ...args], { env: { NT_CONFIG: path } }).exit;
  return { status, stdout: String(stdout), stderr };
}

describe('the file', () => {
  test.each([
    ['UTF-8 with a mark', `\ufeff${TEXT}`],
    ['CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['UTF-16 with a mark', utf16(`\ufeff${TEXT}`)],
    ['UTF-16 without a mark', utf16(TEXT)],
    ['big-endian UTF-16', utf16(`\ufeff${TEXT}`).swap16()],
    ['no version', JSON.stringify(SETTINGS)],
    ['values as text', JSON.stringify({ ...SETTINGS, ice: 'stun:a, stun:b', timeout: '2.5', token: null })],
  ])('reads the same as %s', async (_, content) => {
    expect(await readConfig(configWith(content))).toEqual(SETTINGS);
  });

  test('sets nothing when it is missing or blank', async () => {
    expect(await readConfig(join(scratch(), 'none'))).toEqual({});
    expect(await readConfig(configWith('\r\n'))).toEqual({});
  });

  test.each([
    ['{\n"token": hunter2\n}', 'see line 2'],
    ['{\n"token": "hunter2",\n}', 'comma before the closing bracket on line 3'],
    ['{\n// mine\n"token": "hunter2"}', 'line 2 has a comment'],
    ['{“token”: “hunter2”}', 'straight double quotes'],
    ['{"token": "hunter2"', 'ends too early'],
    [Buffer.from('{"server": "bücher"}', 'latin1'), 'neither UTF-8 nor UTF-16'],
    ['["hunter2"]', 'does not hold a JSON object'],
    ['{"sevrer": "hunter2"}', 'unknown key, "sevrer"'],
    ['{"timeout": "hunter2"}', 'must be a number of seconds'],
    ['{"headers": ["hunter2"]}', 'must be a JSON object'],
    ['{"version": 2}', 'is not 1'],
    [' '.repeat(70_000), 'larger than'],
  ])('fault %# is named with its file, and no value is quoted', async (content, cause) => {
    const path = configWith(content);
    const { code, message } = await readConfig(path).catch((error) => error);
    expect(code).toBe('usage');
    expect(message).toContain(path);
    expect(message).toContain(cause);
    expect(message).not.toContain('hunter2');
  });

  test('is written through a link, privately, with nothing left beside it', async () => {
    const real = configWith('{}');
    const link = join(scratch(), 'link.json');
    fs.symlinkSync(real, link);
    await writeEntries(link, SETTINGS);
    expect(fs.readFileSync(real, 'utf8')).toBe(`${TEXT}\n`);
    expect(fs.statSync(real).mode & 0o777).toBe(0o600);
    expect(fs.readdirSync(dirname(real))).toEqual(['config.json']);
  });
});

describe('the file of nt serve', () => {
  const read = (content) => gatherSettings(new Map(), {}, configWith(content));

  test('reads the same as UTF-16 with CRLF', async () => {
    expect(await read(utf16('\ufeff{\r\n"port": "8443"\r\n}'))).toEqual({ port: 8443 });
  });

  test('is refused when it is blank', async () => {
    await expect(read('\n')).rejects.toThrow(/config\.json must hold an object/);
  });
});

describe('nt config', () => {
  test('sets, gets, lists and unsets, and the list hides secrets', async () => {
    const path = join(scratch(), 'new', 'config.json');
    await config(path, 'set', 'ice', 'stun:a', 'turn:me:hunter2@b');
    const setter = nt(['config', 'set', 'token', '-'], { env: { NT_CONFIG: path } });
    setter.child.stdin.end('hunter2\n');
    await setter.exit;

    expect((await config(path)).stdout).toBe('token = (hidden)\nice = stun:a turn:b (credentials hidden)\n');
    expect((await config(path, 'get', 'token')).stdout).toBe('hunter2\n');
    await config(path, 'unset', 'token');
    expect(await config(path, 'get', 'token')).toEqual({ status: 1, stdout: '', stderr: '' });
  });

  test('leaves the file as it is when the file or the value is broken', async () => {
    for (const [content, value] of [
      ['{"token": "hunter2",', 'host'],
      [TEXT, 'ftp://host'],
    ]) {
      const path = configWith(content);
      expect((await config(path, 'set', 'server', value)).status).toBe(2);
      expect(fs.readFileSync(path, 'utf8')).toBe(content);
    }
  });

  test('removes an unknown key', async () => {
    const path = configWith('{"sevrer": "a", "path": "tcp"}');
    await config(path, 'unset', 'sevrer');
    expect(await readConfig(path)).toEqual({ path: 'tcp' });
  });

  test.runIf(process.platform === 'linux')('keeps the file under XDG_CONFIG_HOME', async () => {
    const { stdout } = await nt(['config', 'path'], { env: { NT_CONFIG: '', XDG_CONFIG_HOME: '/x' } }).exit;
    expect(String(stdout)).toBe('/x/nt/config.json\n');
  });
});
