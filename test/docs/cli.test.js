// Runs each example of the command reference as its reader would: on terminals, saying yes to every question.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfig } from '../../src/node/config/index.js';
import { inTerminal } from '../cli/terminal.js';
import { sharedServer } from '../cli/workplace.js';
import { ownCode } from '../support/own-code.js';
import { exampleFolder, examplesIn, REPORT } from './examples.js';

const server = sharedServer();
const examples = ['cli.md', 'streams.md'].flatMap((page) => examplesIn(page, 'sh'));

/** What must be true after the example under each heading. */
const OUTCOMES = {
  Sending: ({ list }) =>
    expect(list('inbox')).toEqual(['photos', 'photos/a.jpg', 'photos/b.jpg', 'report.pdf']),
  'A project, without what git ignores': ({ list }) =>
    expect(list('snapshot')).toEqual(['.gitignore', 'main.js']),
  'A stream': ({ read }) => expect(read('copy.pdf')).toBe(REPORT),
  Text: ({ read }) => expect(read('door.txt')).toBe('The door code is 4711'),
  'Several receivers': ({ read }) =>
    expect([read('ann/report.pdf'), read('ben/report.pdf')]).toEqual([REPORT, REPORT]),
  'An archive': ({ screens }) => expect(screens.at(-1)).toContain('photos/b.jpg'),
  'Chosen codes': ({ read }) => expect(read('backups/report.pdf')).toBe(REPORT),
  Requesting: ({ list }) =>
    expect(list('inbox')).toEqual(['photos', 'photos/a.jpg', 'photos/b.jpg', 'report.pdf']),
  'Comparing digits': ({ read }) => expect(read('report-1.pdf')).toBe(REPORT),
  'The config file': ({ read }) =>
    expect(JSON.parse(read('config.json'))).toEqual({ version: 1, server: server.url }),
  Events: ({ read }) => expect(read('events.jsonl')).toMatch(/^\{"event":"code"[^]*"event":"done".*\n$/),
  'Checking a network': ({ screens }) => expect(screens[0]).toMatch(/^ok +.*127\.0\.0\.1[^]*relay/m),
  'Exporting the page': ({ read }) => expect(read('site/index.html')).toContain(server.url),
  'A pipe': ({ read }) => expect(read('photos.tar')).toContain('photos/b.jpg'),
};

function sayingYes(line, options) {
  const session = inTerminal(line, options);
  let screen = '';
  session.child.stdout.on('data', (chunk) => {
    screen += chunk;
    if (!screen.includes('[y/N]')) return;
    screen = '';
    session.type('y\r');
  });
  return session;
}

test('every example has an outcome', () => {
  expect(examples.map(([heading]) => heading)).toEqual(Object.keys(OUTCOMES));
});

test.each(examples)('%s', async (heading, blocks) => {
  const cwd = exampleFolder();
  const options = { cwd, env: { NT_CONFIG: join(cwd, 'config.json') } };
  const lines = blocks
    .join('')
    .replaceAll('https://nt.example.com', server.url)
    .replace(/\w+-correct-horse/g, ownCode)
    .trim()
    .split('\n');
  expect(lines.join(), 'an example must not reach beyond this machine').not.toMatch(/public|:\/\/(?!127\.)/);

  const sessions = [];
  let code;
  for (const line of lines) {
    const session = sayingYes(line.replace(/\bCODE\b/, code), options);
    sessions.push(session);
    if (/nt send(?!.*--code CODE)|nt request|nt pipe$/.test(line)) code = await session.code();
    else await session.exit;
  }
  const results = await Promise.all(sessions.map(({ exit }) => exit));
  for (const { status, screen } of results) expect(status, screen).toBe(0);
  OUTCOMES[heading]({
    screens: results.map(({ screen }) => screen),
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
    list: (name) => readdirSync(join(cwd, name), { recursive: true }).sort(),
  });
});

test('the sample config file reads as it looks', async () => {
  const [[, [sample]]] = examplesIn('cli.md', 'json');
  const path = join(exampleFolder({ 'config.json': sample }), 'config.json');
  expect({ version: 1, ...(await readConfig(path)) }).toEqual(JSON.parse(sample));
});
