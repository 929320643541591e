import { messageOf } from '../base/errors.js';
import { runToExit } from './exit.js';
import { run, wantsJson } from './program.js';

const args = process.argv.slice(2);
const json = wantsJson(args);

// A reader may go away at any time. Whoever writes payload hears of that through the write itself.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

if (json) {
  // Node's own warnings would be the only lines on stderr that are not JSON.
  process.removeAllListeners('warning');
  process.on('warning', (warning) =>
    console.error(JSON.stringify({ event: 'warning', message: messageOf(warning) })),
  );
}

runToExit(() => run(args), { json });
