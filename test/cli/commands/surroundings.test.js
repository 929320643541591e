// Commands in places and with arguments that are not the usual ones.
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { inTerminal, shell } from '../terminal.js';
import { CONTENT, sharedServer, workplace } from '../workplace.js';

const server = sharedServer();

/** Starts `nohup nt ARGS &` on a terminal of its own, and resolves once its log matches `ready`. */
async function underNohup(args, ready, env) {
  const { at, options } = workplace(server);
  const find = (name, pattern) =>
    vi.waitFor(() => pattern.exec(readFileSync(at(name), 'utf8'))[1], { timeout: 40_000 });
  // The subshell outlives the terminal, to note the status.
  const job = `nohup nt ${args} >log 2>&1 & echo $! >pid; wait $!; echo $? >status`;
  const terminal = inTerminal(`(trap '' HUP; ${job}) & wait`, options(env));
  const pid = Number(await find('pid', /(\d+)\n/));
  const status = async () => Number(await find('status', /(\d+)\n/));
  onTestFinished(async () => {
    if (!existsSync(at('status'))) process.kill(pid, 'SIGKILL');
    await status();
  });
  return { at, pid, terminal, status, found: await find('log', ready) };
}

async function close(...jobs) {
  for (const { terminal } of jobs) terminal.child.kill('SIGKILL');
  // Longer than nt takes to decide about a SIGHUP.
  await setTimeout(1000);
}

test('under nohup, serve, send and recv carry on when the terminal closes', async () => {
  const own = await underNohup('serve --host 127.0.0.1 --port 0', /Listening on (\S+)\n/);
  const env = { NT_SERVER: own.found };
  const [sender, receiver] = await Promise.all([
    underNohup('send note.txt', /Code: (\S+)\n/, env),
    underNohup('recv later-correct-horse out -yv', /\] (nt) /, env),
  ]);
  await close(own, sender, receiver);

  const { run } = workplace();
  run(['recv', sender.found, '-y'], env);
  run(['send', 'note.txt', '--code', 'later-correct-horse'], env);
  expect([await sender.status(), await receiver.status()]).toEqual([0, 0]);
  expect(readFileSync(receiver.at('out/note.txt'), 'utf8')).toBe(CONTENT);
});

test.each([
  ['send note.txt', /(Code): /],
  ['serve --host 127.0.0.1 --port 0', /(Listening) on/],
])("a program's SIGHUP stops nt %s with 129, though it writes to no terminal", async (args, ready) => {
  const { pid, status } = await underNohup(args, ready);
  process.kill(pid, 'SIGHUP');
  expect(await status()).toBe(129);
});

test('both sides finish from a working folder that has been deleted', async () => {
  const { at, options } = workplace(server);
  const fromNowhere = (name, line) =>
    shell(`mkdir ${name}; cd ${name}; rmdir ../${name}; nt ${line}`, options());
  const sender = fromNowhere('a', `send '${at('note.txt')}'`);
  const { status, stderr } = await fromNowhere('b', `recv ${await sender.code()} '${at('out')}' -y`).exit;
  expect([status, (await sender.exit).status], stderr).toEqual([0, 0]);
  expect(stderr).toContain(`Saved as ${at('out/note.txt')}`);
});

test('a relative destination in a deleted working folder is exit 6, with the cause', async () => {
  const line = 'mkdir a; cd a; rmdir ../a; nt recv later-correct-horse out -y';
  const { status, stderr } = await shell(line, workplace(server).options()).exit;
  expect([status, stderr]).toEqual([6, expect.stringContaining('current folder has been deleted')]);
});

test.each(['send --text', 'recv later-correct-horse -y'])(
  'nt %s refuses bytes that are not UTF-8',
  async (line) => {
    const { status, stderr } = await shell(`nt ${line} "$(printf 'caf\\351')"`, workplace(server).options())
      .exit;
    expect([status, stderr]).toEqual([2, expect.stringContaining('is not UTF-8')]);
  },
);

test.runIf(process.platform === 'linux')('text may hold a real replacement character', async () => {
  const { run } = workplace(server);
  const code = await run(['send', '--text=a\ufffd']).code();
  expect(String((await run(['recv', code, '-y']).exit).stdout)).toBe('a\ufffd');
});
