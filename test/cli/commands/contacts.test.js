import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { pairOf } from '../../contacts/support.js';
import { nt } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { inTerminal } from '../terminal.js';

/** A machine with its own config folder, and these contacts. */
function machine(...contacts) {
  const cwd = scratch();
  const path = join(cwd, 'contacts.json');
  if (contacts.length > 0) writeFileSync(path, JSON.stringify({ version: 1, contacts }));
  const env = { NT_CONFIG: join(cwd, 'config.json') };
  return {
    cwd,
    path,
    book: () => JSON.parse(readFileSync(path, 'utf8')),
    nt: (line, more) => nt(line.split(' '), { cwd, env: { ...env, ...more } }),
    terminal: (line) => inTerminal(line, { cwd, env }),
  };
}

async function output(session, input) {
  session.child.stdin.end(input);
  const { status, stdout, stderr } = await session.exit;
  expect(status, stderr).toBe(0);
  return String(stdout);
}

test('two people pair on the LAN, each confirming the digits', async () => {
  const [desk, laptop] = [machine(), machine()];
  const host = desk.terminal('nt pair laptop');
  const code = await host.code();
  expect(code).toMatch(/-id-pq$/);
  const sides = [host, laptop.terminal(`nt pair desk ${code}`)];
  for (const side of sides) await side.answer(/same digits\?/, 'y\r');
  for (const side of sides)
    expect(await side.exit).toMatchObject({ status: 0, screen: expect.stringMatching(/Paired with/) });

  const { secret } = desk.book().contacts[0];
  expect(laptop.book().contacts).toEqual([{ name: 'desk', secret, pairedAs: 'guest' }]);
});

test('nt expose --to serves its contact again and again, until it is removed', async () => {
  const service = createServer((socket) => socket.pipe(socket));
  await once(service.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => service.close());
  const [desk, laptop] = pairOf().map((contact) => machine(contact));
  const exposing = desk.nt(`expose 127.0.0.1:${service.address().port} --to Laptop --json`);
  await exposing.event('ready');

  for (const text of ['one', 'two']) {
    const session = laptop.nt('connect desk - --json');
    expect(await output(session, text)).toBe(text);
    expect(session.events().filter(({ event }) => /code|sas|warning/.test(event))).toEqual([]);
  }
  await output(desk.nt('contacts remove laptop'));
  laptop.nt('connect desk -');
  expect((await exposing.exit).events.at(-1).message).toMatch(/has been removed/);
});

test('three pasted messages pair two people', async () => {
  const [ann, bob] = [machine(), machine()];
  const quoted = (text) => `Hi,\r\n${text.replace(/^/gm, '> ')}`;
  const beginning = ann.nt('pair bob --mail');
  const one = await output(beginning);
  const code = await beginning.code();
  expect(one).not.toContain(code);
  const two = await output(bob.nt(`pair ann ${code} --mail`), quoted(one));
  const three = await output(ann.nt('pair bob --mail'), two + quoted(one));
  await output(bob.nt('pair ann --mail'), Buffer.from(`\ufeff${three}`, 'utf16le'));
  expect(bob.book().contacts).toEqual([{ ...ann.book().contacts[0], name: 'ann', pairedAs: 'host' }]);
});

test('contacts are renamed, listed without secrets and completed, and a password is typed unseen', async () => {
  const desk = machine(pairOf('laptop', 'desk', 'https://me:secret@nt.example.com')[0]);
  await output(desk.nt('contacts rename LAPTOP travel'));
  const session = desk.terminal('nt contacts password homework');
  await session.answer(/Password: /, 'correct horse\r');
  await session.answer(/again: /, 'correct horse\r');
  const { status, screen } = await session.exit;
  expect([status, /horse/.test(screen + readFileSync(desk.path))]).toEqual([0, false]);

  const lines = ['contacts', '__complete send --to t', '__complete contacts remove h'];
  expect(await Promise.all(lines.map((line) => output(desk.nt(line))))).toEqual([
    'homework  drop\ntravel    contact  https://nt.example.com\n',
    'travel\n',
    'homework\n',
  ]);
});

test.each([
  ['pair laptop --yes', /"laptop" already/],
  ['pair tablet', /no terminal on which to compare the digits/],
  ['connect nobody', /no contact named "nobody"/],
  ['send --text a --to laptop --code some-chosen-code', /--code is of no use/],
  ['send --text a --drop box', /NT_PASSWORD/],
])('nt %s is refused', async (line, reason) => {
  const { status, stderr } = await machine(pairOf()[0]).nt(line).exit;
  expect([status, stderr]).toEqual([2, expect.stringMatching(reason)]);
});
