import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratch } from '../support/scratch.js';

export const REPORT = 'r'.repeat(1000);

const FILES = {
  'report.pdf': REPORT,
  'photos/a.jpg': 'a'.repeat(1000),
  'photos/b.jpg': 'b'.repeat(1000),
  'project/.gitignore': 'build\n',
  'project/build/out.js': '',
  'project/debug.log': '',
  'project/main.js': '',
};

/** The fenced blocks of one language in a page of docs/, as `[heading, blocks]` for each heading that has some. */
export function examplesIn(page, language) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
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
