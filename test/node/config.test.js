import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { gatherSettings } from '../../src/cli/commands/serve/settings.js';
import { findConfigPath, readConfig, writeEntries } from '../../src/node/config/index.js';
import { scratch } from '../support/scratch.js';

const SETTINGS = { server: 'https://bücher.test', ice: ['stun:a', 'stun:b'], timeout: 2.5 };
const TEXT = JSON.stringify({ version: 1, ...SETTINGS }, null, 2);
const utf16 = (text) => Buffer.from(text, 'utf16le');

function configWith(content) {
  const path = join(scratch(), 'config.json');
  fs.writeFileSync(path, content);
  return path;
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
    expect(await readConfig('/dev/null/.config/nt/config.json')).toEqual({});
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

describe('its place', () => {
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.unstubAllGlobals();
  });

  test.each([
    ['linux', { HOME: '/h' }, '/h/.config/nt/config.json'],
    ['darwin', { HOME: '/h', XDG_CONFIG_HOME: '/x' }, '/h/Library/Preferences/nt/config.json'],
    ['win32', { APPDATA: '/a' }, '/a/nt/Config/config.json'],
    ['linux', { XDG_CONFIG_HOME: '/x' }, '/x/nt/config.json'],
    ['linux', {}, undefined],
  ])('on %s with %j is %s', (platform, variables, path) => {
    const unset = { NT_CONFIG: '', HOME: '', XDG_CONFIG_HOME: '', APPDATA: '' };
    for (const [name, value] of Object.entries({ ...unset, ...variables })) vi.stubEnv(name, value);
    vi.stubGlobal('process', { ...process, platform });
    expect(findConfigPath()).toBe(path);
  });
});
