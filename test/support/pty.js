// `node pty.js COLUMNS LINE` runs a shell line on a new terminal. Stdin is its keyboard, stdout is its screen, and
// the exit status is the line's. Killing this process closes the terminal.
import { spawn } from '@lydell/node-pty';

/** Output that is unread when a terminal's first process exits can be lost. So that one marks the end, and stays. */
const SESSION = String.raw`trap : INT; sh -c "$1"; printf '\036%d\036' $?; kill -STOP $$`;
const MARK = '\x1e';

const [columns, line] = process.argv.slice(2);
const terminal = spawn('sh', ['-c', SESSION, 'sh', line], { cols: Number(columns), rows: 40 });
process.stdin.on('data', (keys) => terminal.write(keys));

let held = '';
terminal.onData((text) => {
  const [shown, ...rest] = (held + text).split(MARK);
  held = ['', ...rest].join(MARK);
  process.stdout.write(shown, () => rest.length > 1 && process.exit(Number(rest[0])));
});
terminal.onExit(() => process.exit(1));
