import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readConfig } from '../../../src/node/config/index.js';
import { nt } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';

function configWith(content) {
  const path = join(scratch(), 'config.json');
  fs.writeFileSync(path, content);
  return path;
}

async function config(path, ...args) {
  const { status, stdout, stderr } = await nt(['config', ...args], { env: { NT_CONFIG: path } }).exit;
  return { status, stdout: String(stdout), stderr };
}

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
      ['{"server": "host"}', 'ftp://host'],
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
