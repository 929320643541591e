// What docs/architecture.md says of the source's shape, where the linter cannot check it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FILES = ['src', 'signaling']
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(ROOT, top, name)))
  .filter((path) => path.endsWith('.ts'));

function importsOf(file) {
  const found = readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']*)\.js'/g);
  return [...found].map(([, name]) => join(dirname(file), `${name}.ts`));
}

test('no file imports itself by way of others, not even for types', () => {
  const [cleared, circles] = [new Set(), []];
  function visit(file, trail) {
    if (trail.includes(file))
      circles.push(trail.slice(trail.indexOf(file)).map((path) => relative(ROOT, path)));
    else if (!cleared.has(file)) for (const next of importsOf(file)) visit(next, [...trail, file]);
    cleared.add(file);
  }
  for (const file of FILES) visit(file, []);
  expect(circles).toEqual([]);
});

test('every path that the architecture page names exists', () => {
  const page = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8');
  const named = [...page.matchAll(/`((?:src|signaling|scripts|test)\/[\w./-]+)`/g)].map(([, path]) => path);
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});
