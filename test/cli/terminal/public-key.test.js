// The key and the question. A proxy that refuses everything stands between nt and the public server.
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, test, vi } from 'vitest';
import { makeCode } from '../../../src/code/index.js';
import { listen } from '../../rooms/support/servers.js';
import { CTRL_C, CTRL_D, inTerminal } from '../terminal.js';
import { CONTENT, workplace } from '../workplace.js';

const CTRL_Z = '\x1a';
const PUBLIC = 'CONNECT relay.magic-wormhole.io:443';
const UNREACHABLE = /works on this\s+network\s+only/;
const MODES = /modes=(\S+)\r/g;
const SHOW_MODES = 'echo modes=$(stty -g)';

async function setting() {
  const asked = [];
  const proxy = await listen(
    createServer((socket) =>
      socket.once('data', (head) => {
        asked.push(String(head).split(' ', 2).join(' '));
        socket.end('HTTP/1.1 403 No\r\n\r\n');
      }),
    ),
  );
  const { at, options, run } = workplace();
  const env = { HTTPS_PROXY: proxy.url, NT_CONFIG: at('config.json') };
  return {
    at,
    asked,
    terminal: (line) => inTerminal(line, options(env)),
    run: (args) => run(args, env),
    stored: () => existsSync(at('config.json')) && JSON.parse(readFileSync(at('config.json'), 'utf8')).server,
  };
}

const modesIn = (screen) => new Set([...screen.matchAll(MODES)].map(([, modes]) => modes));

test('only the key contacts the server, and the digits can still be answered', async () => {
  const { asked, terminal, run, stored } = await setting();
  const host = terminal(`${SHOW_MODES}; nt send note.txt --verify; ${SHOW_MODES}`);
  await host.answer(/press p/, 'p');
  await host.printed(UNREACHABLE);
  expect([asked[0], stored()]).toEqual([PUBLIC, false]);
  const guest = run(['recv', await host.code(), '-', '--yes']);
  await host.answer(/same digits\? /, 'y\r');
  expect(String((await guest.exit).stdout)).toBe(CONTENT);
  expect(modesIn((await host.exit).screen).size).toBe(1);
});

test('a paste is no key, and a guest ends the offer before the digits are asked', async () => {
  const { asked, terminal, run } = await setting();
  const host = terminal('nt send note.txt --verify');
  await host.answer(/press p/, 'pwd\r');
  const guest = run(['recv', await host.code(), '-', '--yes']);
  await host.answer(/same digits\? /, 'p\r');
  await host.answer(/answer y or n/, 'y\r');
  expect([(await guest.exit).status, (await host.exit).status, asked]).toEqual([0, 0, []]);
});

test('"always" is stored, and Ctrl-C stops the script around nt with the terminal as it was', async () => {
  const { terminal, stored } = await setting();
  const first = terminal('nt expose 9');
  await first.answer(/press A/, 'A');
  await first.printed(UNREACHABLE);
  expect(stored()).toBe('auto');

  const second = terminal(
    `${SHOW_MODES}; trap '${SHOW_MODES}; exit 42' INT; NT_CONFIG=none.json nt expose 9`,
  );
  await second.answer(/press p/, CTRL_C);
  const { status, screen } = await second.exit;
  expect([status, [...screen.matchAll(MODES)].length, modesIn(screen).size]).toEqual([42, 2, 1]);
});

test('Ctrl-Z gives the terminal back, and the job runs in the background and offers the key again', async () => {
  const { at, terminal, run } = await setting();
  const script = `${SHOW_MODES}; nt send note.txt; ${SHOW_MODES}; bg; read one; echo "read $one"; fg; bg; read two; wait`;
  const host = terminal(`sh -mc '${script}'`);
  await host.answer(/press p/, CTRL_Z);
  await host.answer(/modes=[^]*modes=\S+\r/, 'p\r');
  await host.answer(/read p[^]*press p/, CTRL_Z);
  expect((await run(['recv', await host.code(), at('out'), '--yes']).exit).status).toBe(0);
  host.type('\r');
  expect(modesIn((await host.exit).screen).size).toBe(1);
});

test('started with & by a script, nt leaves what is typed to that script', async () => {
  const { asked, terminal } = await setting();
  const script = terminal('nt send note.txt & read line; echo "read $line."; kill $!; wait');
  await script.answer(/p and Enter/, 'p\r');
  expect([(await script.exit).screen, asked]).toEqual([expect.stringContaining('read p.'), []]);
});

test.for([
  ['in a pipeline', 'cat note.txt | nt send -', 'p\r', CONTENT],
  ['while the payload is typed', 'nt send -', `p\r~p\rtwo\r${CTRL_D}`, 'p\ntwo\n'],
  ['after the payload was typed', 'nt send -', `one\r${CTRL_D}~p\r`, 'one\n'],
])('the key takes nothing of stdin %s', async ([, line, typed, payload]) => {
  const { terminal, run } = await setting();
  const host = terminal(line);
  await host.answer(/p and Enter/, typed);
  await host.printed(UNREACHABLE);
  expect(String((await run(['recv', await host.code(), '-', '--yes']).exit).stdout)).toBe(payload);
});

test('a guest is asked when the LAN does not have the code, and a script never', async () => {
  const { asked, terminal, stored } = await setting();
  const recv = `nt recv ${makeCode('77777777').text}`;
  const unasked = ['--yes', '--json', '--server lan', '2>log'].map((flag) => terminal(`${recv} ${flag}`));
  const [refusing, agreeing] = [terminal(recv), terminal(recv)];
  await refusing.answer(/Look on the public server\?/, '\r');
  for (const { exit } of [...unasked, refusing]) expect((await exit).status).toBe(4);
  expect(asked).toEqual([]);

  await agreeing.answer(/Look on the public server\?/, 'a\r');
  await agreeing.exit;
  await vi.waitFor(() => expect([asked, stored()]).toEqual([[PUBLIC], 'auto']));
});
