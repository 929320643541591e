import { describe, expect, test } from 'vitest';
import { route, wantsJson } from '../../src/cli/program.js';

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
