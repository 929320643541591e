// Runs each example of the library guide as a program. A comment that ends a line is what that line prints.
import { expect, test } from 'vitest';
import { LOOPBACK, start } from '../support/nt.js';
import { exampleFolder, examplesIn } from './examples.js';

const LIBRARY = JSON.stringify(new URL('../../dist/lib/src/index.js', import.meta.url));

/** The built library under its own name, kept to loopback. */
const PACKAGE = {
  'node_modules/nt-transfer/package.json': '{ "type": "module", "exports": "./index.js" }',
  'node_modules/nt-transfer/index.js': `
    import * as nt from ${LIBRARY};
    export * from ${LIBRARY};
    const confined = (call) => (first, options) => call(first, { ...options, interface: '${LOOPBACK}' });
    export const send = confined(nt.send);
    export const receive = confined(nt.receive);`,
};

test.each(examplesIn('library.md', 'js'))('%s', async (_, blocks) => {
  const cwd = exampleFolder({
    ...PACKAGE,
    ...Object.fromEntries(blocks.map((text, n) => [`${n}.mjs`, text])),
  });
  const programs = [start([process.execPath, '0.mjs'], { cwd })];
  // A second example under one heading receives from the first.
  if (blocks.length > 1) programs.push(start([process.execPath, '1.mjs', await programs[0].code()], { cwd }));

  for (const [n, text] of blocks.entries()) {
    const { status, stdout, stderr } = await programs[n].exit;
    const promised = [...text.matchAll(/[;,] \/\/ (.*\n)/g)].map((match) => match[1]).join('');
    expect(promised).not.toBe('');
    expect([status, stderr, String(stdout).replace(/^Code: .*\n/, '')]).toEqual([0, '', promised]);
  }
});
