import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { LOOPBACK, start } from '../support/nt.js';
import { ownCode } from '../support/own-code.js';
import { scratch } from '../support/scratch.js';

export const REPORT = 'r'.repeat(1000);

const DOCS = new URL('../../docs/', import.meta.url);
const LIBRARY = JSON.stringify(new URL('../../dist/lib/src/index.js', import.meta.url));

/** The built library under its own name, kept to loopback. */
const PACKAGE = {
  'node_modules/nt-transfer/package.json': '{ "type": "module", "exports": "./index.js" }',
  'node_modules/nt-transfer/index.js': `
    import * as nt from ${LIBRARY};
    export * from ${LIBRARY};
    const confined = (call) => (first, options) => call(first, { ...options, interface: '${LOOPBACK}' });
    export const send = confined(nt.send);
    export const sendMany = confined(nt.sendMany);
    export const receive = confined(nt.receive);
    export const join = confined(nt.join);
    export const request = (options) => nt.request({ ...options, interface: '${LOOPBACK}' });
    export const hostPairing = confined(nt.hostPairing);
    export const joinPairing = (name, code, options) => nt.joinPairing(name, code, { ...options, interface: '${LOOPBACK}' });
    export const sendToContact = confined(nt.sendToContact);
    export const sendToDrop = confined(nt.sendToDrop);
    export const inbox = (options) => nt.inbox({ ...options, interface: '${LOOPBACK}' });
    export const host = (options) => nt.host({ ...options, interface: '${LOOPBACK}' });`,
};

const FILES = {
  'report.pdf': REPORT,
  'photos/a.jpg': 'a'.repeat(1000),
  'photos/b.jpg': 'b'.repeat(1000),
  'project/.gitignore': 'build\n',
  'project/build/out.js': '',
  'project/debug.log': '',
  'project/main.js': '',
};

/** The fenced blocks of one language in a page of docs/ or at a URL, as `[heading, blocks]` for each heading that has some. */
export function examplesIn(page, language) {
  const text = readFileSync(new URL(page, DOCS), 'utf8');
  const fence = new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm');
  return text
    .split(/^#+ /m)
    .map((section) => [section.split('\n')[0], [...section.matchAll(fence)].map((match) => match[1])])
    .filter(([, blocks]) => blocks.length > 0);
}

/** A folder with the files that the examples speak of, and these others. */
export function exampleFolder(others = {}) {
  const folder = scratch();
  for (const [name, content] of Object.entries({ ...FILES, ...others })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const withOwnCodes = (text) => text.replace(/(?<=const \w+ = ')\w+(-\w+){2,}(?=')/g, ownCode);

/** Runs the examples under one heading against the built library. A comment that ends a line is what that line prints. */
export async function runLibraryExample(blocks) {
  const cwd = exampleFolder({
    ...PACKAGE,
    ...Object.fromEntries(blocks.map((text, n) => [`${n}.mjs`, withOwnCodes(text)])),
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
}
