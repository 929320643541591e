import { describe, expect, test } from 'vitest';
import { mergeSettings } from '../../../src/cli/settings/load.js';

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

  test('storing auto does not take credentials away from the server that a flag names', () => {
    const file = { server: 'auto', token: 't' };
    expect(merge({ file, flags: { server: 'host' } }).token).toBe('t');
    expect(merge({ file, code: { server: 'host' } }).token).toBeUndefined();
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
