import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { start } from '../support/nt.js';
import { scratch } from '../support/scratch.js';

/** Runs `body` as the command of a process. */
function asCommand(body) {
  const outfile = join(scratch(), 'command.cjs');
  const contents = `import { finishWith, runToExit } from './exit.js';
    runToExit(async () => { ${body} }, { json: true });`;
  const resolveDir = fileURLToPath(new URL('../../src/cli', import.meta.url));
  buildSync({ stdin: { contents, resolveDir }, bundle: true, platform: 'node', outfile });
  return start([process.execPath, outfile]).exit;
}

test.each([
  ['finishes', '', 0, []],
  ['finishes with a status', 'finishWith(9)', 9, []],
  ['fails after it chose a status', 'finishWith(9); throw new Error("late")', 1, ['late']],
  [
    'waits for what cannot come',
    'await new Promise(() => {})',
    1,
    [expect.stringContaining('stopped before')],
  ],
  ['is ended by a library', 'process.exit()', 1, []],
])('the exit status of a command that %s', async (_, body, expected, messages) => {
  const { status, events } = await asCommand(body);
  expect([status, events.map(({ message }) => message)]).toEqual([expected, messages]);
});
