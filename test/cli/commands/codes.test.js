import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeCode } from '../../../src/code/index.js';
import { nodePlatform } from '../../../src/node/platform/platform.js';
import { messageOf } from '../../handshake/peers.js';
import { LOOPBACK, serve } from '../../support/nt.js';
import { pathWithNt, shell } from '../terminal.js';
import { CONTENT, sharedServer, workplace } from '../workplace.js';

const server = sharedServer();
const statuses = async (...runs) =>
  (await Promise.all(runs.map(({ exit }) => exit))).map(({ status }) => status);

test('mistakes and a missing terminal spend nothing: the right code still works, even spelled out', async () => {
  const { run, at } = workplace(server);
  const sender = run(['send', 'note.txt', '--pq', '--yes']);
  const code = await sender.code();
  const [slot, first, ...rest] = code.split('-');
  const mistakes = [
    [slot.slice(0, -1) + ((Number(slot.at(-1)) + 1) % 10), first, ...rest].join('-'),
    [slot, `${first}q`, ...rest].join('-'),
    code.replace(/-pq$/, ''),
    [slot, rest[0], first, ...rest.slice(1)].join('-'),
  ].filter((typo) => typo !== code);
  const refused = await statuses(...mistakes.map((typo) => run(['recv', typo, '--yes'])));
  expect(refused).toEqual(mistakes.map(() => 2));
  expect(await statuses(run(['recv', code]), run(['recv', code, 'note.txt/out', '--yes']))).toEqual([2, 6]);

  const receiver = run([...code.toUpperCase().split('-'), 'saved', '--yes']);
  expect(await statuses(sender, receiver)).toEqual([0, 0]);
  expect(readFileSync(at('saved/note.txt'), 'utf8')).toBe(CONTENT);
  expect((await receiver.exit).stderr).toMatch(/^Warning: .*quantum/m);

  const again = await run(['recv', code, '--yes', '--json']).exit;
  expect([again.status, again.events.at(-1).code]).toEqual([4, 'unknown-code']);
});

test('an unknown slot is exit 4, and the hint covers a sender with no server', async () => {
  const { status, stderr } = await workplace(server).run(['recv', makeCode('12345678').text, '--yes']).exit;
  expect(status).toBe(4);
  expect(stderr).toMatch(/^Hint: .*--server lan/m);
});

test('a peer that speaks only a newer protocol is exit 1, and this side is told to upgrade', async () => {
  const receiver = workplace(server).run(['recv', 'future-correct-horse', '--yes']);
  const signal = AbortSignal.timeout(50_000);
  const rendezvous = await nodePlatform({ interface: LOOPBACK }, { emit() {}, log() {} }).rendezvous(
    server.url,
  );
  const { room } = await rendezvous.join('future', 'host', signal);
  room.send(messageOf(1, { versions: [2] }));
  const { status, stderr } = await receiver.exit;
  await room.close();
  expect([status, stderr]).toEqual([1, expect.stringMatching(/newer protocol.*upgrade nt on this side/)]);
});

test('a code that expires is exit 4 on both sides', async () => {
  const { run } = workplace(await serve(['--code-ttl', '1']));
  const sender = run(['send', 'note.txt']);
  const code = await sender.code();
  expect(await sender.exit).toMatchObject({ status: 4, stderr: expect.stringMatching(/^Error: .*expired/m) });
  const late = await run(['recv', code, '--yes']).exit;
  expect(late).toMatchObject({ status: 4, stderr: expect.stringMatching(/^Error: .*expired/m) });
});

test('with two senders and no server, each receiver finds its own', async () => {
  const { run } = workplace();
  const texts = ['first', 'second'];
  const senders = texts.map((text) => run(['send', '--text', text]));
  const codes = await Promise.all(senders.map((sender) => sender.code()));
  const received = await Promise.all(codes.map((code) => run(['recv', code, '--yes']).exit));
  expect(received.map(({ stdout }) => String(stdout))).toEqual(texts);
});

test('the wrong secret is exit 7 on both sides', async () => {
  const { run } = workplace(server);
  const sides = [
    run(['send', 'note.txt'], { NT_CODE: 'vault-correct-horse' }),
    run(['vault-wrong-donkey', '-y']),
  ];
  expect(await statuses(...sides)).toEqual([7, 7]);
  for (const side of sides) expect((await side.exit).stderr).toMatch(/get a new code/i);
});

test.each([
  ['no server', () => '', /Only this network can reach you/],
  ['a server that needs quotes', () => `${server.url}/ws?a=1&b=2`, /Or open in a browser/],
])('the printed line works in sh with %s', async (_, setting, remark) => {
  const { run, at, options } = workplace();
  const sender = run(['send', 'note.txt'], { NT_SERVER: setting(), PATH: pathWithNt() });
  const [, line] = await sender.printed(/On the other machine, run:\n {2}(nt recv .*)\n/);
  expect(await statuses(sender, shell(`${line} --yes`, options()))).toEqual([0, 0]);
  expect(readFileSync(at('note-1.txt'), 'utf8')).toBe(CONTENT);
  expect((await sender.exit).stderr).toMatch(remark);
});

test('where nt is not on the PATH, the first printed line works without it', async () => {
  const { run, options } = workplace(server);
  const sender = run(['send', '--text', 'hi'], { PATH: '/nowhere' });
  const [, line] = await sender.printed(/run:\n {2}(.*)\n/);
  const { stdout } = await shell(`${line} --yes`, options({ PATH: process.env.PATH })).exit;
  expect([line.split(' ')[0], String(stdout)]).toEqual(['node', 'hi']);
});

test("a link's server beats NT_SERVER, and NT_CODE may hold the link", async () => {
  const { run, at } = workplace(server);
  const sender = run(['send', 'note.txt', '--json']);
  const { link } = await sender.event('code');
  const receiver = run(['receive', 'out', '--yes'], { NT_CODE: link, NT_SERVER: '127.0.0.1:1' });
  expect(await statuses(sender, receiver)).toEqual([0, 0]);
  expect(readFileSync(at('out/note.txt'), 'utf8')).toBe(CONTENT);
});

test('-v shows no code, key or credential, with settings from the config file', async () => {
  const token = 'hunter2-hunter2-hunter2';
  const { url } = await serve(['--token', token]);
  const { run, at } = workplace();
  writeFileSync(at('config.json'), JSON.stringify({ server: url, token, headers: { 'X-Key': 'hunter2' } }));
  const env = { NT_CONFIG: at('config.json') };
  const sender = run(['send', 'note.txt', '-v', '--qr', '--words', '5'], env);
  const code = await sender.code();
  const receiver = run(['recv', '-vy'], { ...env, NT_CODE: code });

  for (const { status, stderr } of [await sender.exit, await receiver.exit]) {
    expect(status).toBe(0);
    expect(stderr).toMatch(/^\[\d+\.\d+\] nt \d/);
    expect(stderr).not.toContain(code.split('-').slice(1, 3).join('-'));
    expect(stderr).not.toMatch(/hunter2|█|[0-9a-f]{32}|[\w+]{40}/);
  }
  expect((await sender.exit).stderr).toMatch(
    /nt recv --server \S+ CODE\n[^]*also needs this server's credentials/,
  );
});
