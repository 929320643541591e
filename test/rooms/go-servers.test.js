import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { start } from '../support/nt.js';
import { plainServer, sidesServer } from './support/servers.js';

const CHECK = fileURLToPath(new URL('../signaling/check.mjs', import.meta.url));

test.concurrent.for([
  ['plain', plainServer],
  ['sides', sidesServer],
])(
  'the stand-in for the %s dialect passes its checks',
  async ([dialect, open], { onTestFinished: finished }) => {
    const { url } = await open({ finished });
    const { stdout } = await start([process.execPath, CHECK, url, dialect], { finished }).exit;
    expect(String(stdout)).toBe('9 passed, 0 failed\n');
  },
);
