// Runs a shell line with the built command on its PATH, on a pseudo-terminal or on none.
import { chmodSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { COMMAND, start } from '../support/nt.js';
import { scratch } from '../support/scratch.js';

const PTY = fileURLToPath(new URL('../support/pty.js', import.meta.url));

export const CTRL_C = '\x03';
export const CTRL_D = '\x04';

/** A PATH on which `nt` is the built command. */
export function pathWithNt(finished) {
  const folder = scratch(finished);
  writeFileSync(join(folder, 'nt'), `#!/bin/sh\nexec '${COMMAND.join("' '")}' "$@"\n`);
  chmodSync(join(folder, 'nt'), 0o755);
  return folder + delimiter + process.env.PATH;
}

/** Runs a shell line with no terminal. */
export function shell(line, { env, ...options } = {}) {
  return start(['sh', '-c', line], { ...options, env: { PATH: pathWithNt(), ...env } });
}

/** `exit` also has `screen`: all that the terminal was sent. Colour is off unless `env` empties NO_COLOR. */
export function inTerminal(line, { columns = 100, env, ...options } = {}) {
  const session = start([process.execPath, PTY, String(columns), line], {
    ...options,
    env: { PATH: pathWithNt(options.finished), SHELL: '/bin/sh', TERM: 'xterm', NO_COLOR: '1', ...env },
  });
  const type = (keys) => session.child.stdin.write(keys);
  return {
    ...session,
    type,
    code: async () => (await session.printed(/Code: (\S+)\r/))[1],
    answer: async (prompt, keys) => type(await session.printed(prompt).then(() => keys)),
    exit: session.exit.then((result) => ({ ...result, screen: String(result.stdout) })),
  };
}
