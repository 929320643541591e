// The executable's command: nt's own, and the few that only the executable needs.
import { runToExit } from '../cli/exit.js';

const [first = '', ...rest] = process.argv.slice(2);

if (/^(--licen[cs]es|__lookup|__health)$/.test(first))
  runToExit(async () => (await import('./commands.js')).run(first, rest), { json: false });
else void import('../cli/main.js');
