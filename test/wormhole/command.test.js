import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { completeAnyCode, parseAnyCode, wormholeOperands } from '../../src/cli/wormhole/code.js';
import { wormholeOptions } from '../../src/cli/wormhole/options.js';
import { inTerminal } from '../cli/terminal.js';
import { CONTENT, workplace } from '../cli/workplace.js';
import { mailboxServer } from '../rooms/support/mailbox.js';
import { listen } from '../rooms/support/servers.js';

const CODE = '7-crossover-clockwork';

/** A workplace whose only way out is a proxy that notes where it is asked to connect, and refuses. */
async function walledIn() {
  const asked = [];
  const proxy = await listen(
    createServer(async (client) => {
      asked.push(String((await once(client, 'data'))[0]).split(' ')[1]);
      client.end('HTTP/1.1 403 No\r\n\r\n');
    }),
  );
  const place = workplace();
  return { ...place, asked, env: { NT_PROXY: proxy.url, NT_CONFIG: place.at('config.json') } };
}

test.for([
  [[CODE], {}, CODE],
  [[CODE, 'my dir'], {}, CODE, 'my dir'],
  [['7', 'Crossover', 'clockwork'], {}, CODE],
  [['7', 'crossover', 'clockwork', '-'], {}, CODE, '-'],
  [['wormhole', 'receive', '7-aa', 'my dir'], {}, '7-aa', 'my dir'],
  [[`wormhole receive ${CODE}`], {}, CODE],
  [['2024'], { flag: CODE }, CODE, '2024'],
  [['in'], { env: CODE }, CODE, 'in'],
  [['7-Aa', 'in'], { insisted: true }, '7-Aa', 'in'],
  [['in'], { insisted: true }, undefined, 'in'],
])('the operands %j with %j are for magic-wormhole', ([words, elsewhere, code, dir]) => {
  const found = wormholeOperands(words, elsewhere);
  expect([found.code?.text, found.dir]).toEqual([code, dir]);
});

test.for([
  [[]],
  [['7-aa-bb']],
  [['4932-guitar-ocean-tiger']],
  [['4932', 'october', 'absurd', 'tiger']],
  [['in']],
])('the operands %j are not', ([words]) => expect(wormholeOperands(words, {})).toBeUndefined());

test('the prompt takes and completes both kinds of code', () => {
  expect(parseAnyCode(`wormhole receive ${CODE}`, false)).toMatchObject({ nameplate: '7' });
  expect(parseAnyCode('backup-correct-horse', false)).toMatchObject({ room: { name: 'backup' } });
  expect(completeAnyCode('7-cros')).toEqual(['7-cross', '7-crossover']);
  expect(completeAnyCode('7-crossover-clo')).toEqual([CODE]);
  expect(completeAnyCode('4932-guit')).toEqual(['4932-guitar']);
});

test('send prints the line to run, and recv completes the code and shows the verifier', async () => {
  const server = await mailboxServer();
  const { run, options, at } = workplace(server);
  const sender = run(['send', '--wormhole', 'note.txt', '--code', CODE, '--verify', '--yes']);
  await sender.printed(
    new RegExp(`\n  wormhole --relay-url ws://127.0.0.1:${server.port}/v1 receive --verify ${CODE}\n`),
  );
  const receiver = inTerminal('nt recv ./in --verify', options());
  await receiver.answer(/Tab completes/, '7-crosso');
  for (const [shown, keys] of [
    [/7-crosso/, '\t'],
    [/7-crossover/, '-clockwork\r'],
    [/same digits/, 'y\r'],
    [/Accept/, 'y\r'],
  ])
    await receiver.answer(shown, keys);
  const [sent, received] = await Promise.all([sender.exit, receiver.exit]);
  expect([sent.status, received.status, readFileSync(at('in/note.txt'), 'utf8')]).toEqual([0, 0, CONTENT]);
  expect(received.screen).toContain(/Verifier \w{64}\./.exec(sent.stderr)[0]);
});

test.for([
  ['recv', [CODE], {}],
  ['recv', [CODE], { NT_SERVER: 'own.invalid' }],
  ['recv', [CODE, '--wormhole', '--server', 'lan'], {}],
  ['send', ['--wormhole', 'note.txt', '--pq'], {}],
  ['send', ['--wormhole', '-'], {}],
])('a script that runs %s %j with %j contacts nobody', async ([verb, args, more]) => {
  const { run, env, asked } = await walledIn();
  const { status, stdout } = await run([verb, ...args, '--yes'], { ...env, ...more }).exit;
  expect([status, String(stdout), asked]).toEqual([2, '', []]);
});

test('--wormhole allows the public server', async () => {
  const { run, env, asked } = await walledIn();
  const { status } = await run(['send', '--wormhole', 'note.txt'], env).exit;
  expect([status, asked]).toEqual([4, ['relay.magic-wormhole.io:443']]);
});

test.for([
  ['own.invalid', 'public', undefined],
  ['AUTO', 'public', undefined],
  ['mailbox+ws://own.invalid/v1', 'mailbox+ws://own.invalid/v1', 'secret'],
])('with the server %s and its token, --wormhole uses %s with the token %s', async ([set, server, token]) => {
  onTestFinished(() => vi.unstubAllEnvs());
  const env = { NT_SERVER: set, NT_TOKEN: 'secret', NT_CONFIG: workplace().at('absent.json') };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const options = await wormholeOptions({ wormhole: true, yes: true }, {}, undefined, { offer: false });
  expect([options.server, options.token]).toEqual([server, token]);
});

test('at a terminal the user is asked first, and "always" is remembered', async () => {
  const { options, run, env, at, asked } = await walledIn();
  const answering = async (keys) => {
    const session = inTerminal(`nt recv ${CODE}`, options(env));
    await session.answer(/public one\? .*always\]/, keys);
    return (await session.exit).status;
  };
  expect([await answering('\r'), asked.length, existsSync(at('config.json'))]).toEqual([2, 0, false]);
  writeFileSync(at('config.json'), '{"timeout":9}');
  expect([await answering('always\r'), asked.length]).toEqual([4, 1]);
  expect(JSON.parse(readFileSync(at('config.json')))).toMatchObject({ server: 'auto', timeout: 9 });
  expect([(await run(['recv', CODE, '--yes'], env).exit).status, asked.length]).toEqual([4, 2]);
});
