// Programs and scripts that were written for the release work with the new version.
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { examplesIn, runLibraryExample } from '../../docs/examples.js';
import { nt, serve, start } from '../../support/nt.js';
import { inRelease, released } from '../../support/released.js';
import { scratch } from '../../support/scratch.js';

const inClone = (...names) => join(fileURLToPath(new URL('../../..', import.meta.url)), ...names);
const entryPoints = (locate) => JSON.parse(readFileSync(locate('package.json'), 'utf8')).exports;
const MODULES = Object.keys(entryPoints(inRelease)).filter((entry) => !entry.endsWith('.json'));
const moduleOf = (locate, entry) => locate(entryPoints(locate)[entry]);

test.each(examplesIn(pathToFileURL(inRelease('docs/library.md')), 'js'))(
  'the library example "%s"',
  (_, blocks) => runLibraryExample(blocks),
);

test('the simple-peer example connects through the new server', async () => {
  const [{ url }, room] = [await serve(), randomUUID()];
  const peer = (side) =>
    start([process.execPath, inRelease('examples/simple-peer/peer.js'), url, room, side, '127.0.0.1']);
  await Promise.all([peer('A').printed(/Hello from B/), peer('B').printed(/Hello from A/)]);
});

test.each(MODULES)('every value that %s exported is there', async (entry) => {
  const kinds = async (locate) => {
    const exported = Object.entries(await import(pathToFileURL(moduleOf(locate, entry)).href));
    return Object.fromEntries(exported.map(([name, value]) => [name, typeof value]));
  };
  expect(await kinds(inClone)).toMatchObject(await kinds(inRelease));
});

test('every exported type is there, with every option, field, event and error code', async () => {
  const checks = MODULES.flatMap((entry) => {
    const declarations = readFileSync(moduleOf(inRelease, entry).replace(/js$/, 'd.ts'), 'utf8');
    const names = [...declarations.matchAll(/^export (?:type \{([^}]*)\}|(?:type|interface) (\w+))/gm)];
    const inline = [...declarations.matchAll(/[{,] type (\w+)/g)];
    const [old, current] = [inRelease, inClone].map((at) => `import(${JSON.stringify(moduleOf(at, entry))})`);
    return [...names, ...inline]
      .flatMap(([, list, name]) => name ?? list.match(/\w+/g))
      .map((name) => `None<Exclude<Names<${old}.${name}>, Names<${current}.${name}>>>,`);
  });
  expect(checks.length).toBeGreaterThan(20);

  const cwd = scratch();
  writeFileSync(
    join(cwd, 'check.mts'),
    `type Names<T> = T extends string ? T
       : T extends { event: infer E extends string } ? \`\${E}.\${keyof T & string}\`
       : keyof T;
     type None<Missing extends never> = Missing;
     export type Checks = [${checks.join('\n')}];`,
  );
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --types node --typeRoots'.split(' ');
  const tsc = [inClone('node_modules/.bin/tsc'), ...flags, inClone('node_modules/@types'), 'check.mts'];
  const { status, stdout } = await start(tsc, { cwd }).exit;
  expect([String(stdout), status]).toEqual(['', 0]);
});

/** What `--help` lists for a command: the flags with their variables, and the commands under it with their aliases. */
async function helpOf(version, command) {
  const help = String((await version([...command, '--help']).exit).stdout);
  const flags = [...help.matchAll(/^ {2}(-\S.*?)(?: {2}|$)/gm)].flatMap(([, term]) =>
    term.match(/(?<!\w)-[\w-]+/g),
  );
  const [, section = ''] = /^Commands:\n((?: .*\n)+)/m.exec(help) ?? [];
  const commands = [...section.matchAll(/^ {2}(\w\S*)/gm)].map(([, names]) => names.split('|'));
  return { commands, words: [...flags, ...(help.match(/\bNT_\w+/g) ?? []), ...commands.flat()] };
}

test('every command, flag and variable is there', async () => {
  const seen = [];
  async function compare(command) {
    const [old, current] = await Promise.all([helpOf(released, command), helpOf(nt, command)]);
    const lost = old.words.filter((word) => !current.words.includes(word));
    expect(lost, `nt ${command.join(' ')}`).toEqual([]);
    seen.push(...old.words);
    for (const [name] of old.commands) if (name !== 'help') await compare([...command, name]);
  }
  await compare([]);
  expect(seen).toEqual(expect.arrayContaining(['unset', '--stdin-name', '-y', '--max-total-buffered']));
});
