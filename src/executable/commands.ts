import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { DEFAULT_PORT } from '../../signaling/options.js';
import { gatherSettings } from '../cli/commands/serve/settings.js';
import { finishWith } from '../cli/exit.js';
import { writeStdout } from '../cli/terminal/stdout.js';
import { messageOf } from '../base/errors.js';
import { asset } from './assets.js';

const HEALTH_TIMEOUT_MS = 4000;
/** The only failing status that Docker allows a health check. */
const UNHEALTHY = 1;

export function run(command: string, [name = '', status]: string[]): Promise<void> {
  if (command === '__lookup') return lookUp(name, Number(status));
  if (command === '__health') return checkHealth();
  // A reader such as `head` may go away. The write itself reports that.
  process.stdout.on('error', () => undefined);
  return writeStdout(asset('notices/licenses').toString());
}

/** The child process that `lookUpArguments` describes. */
async function lookUp(name: string, status: number): Promise<void> {
  await lookup(name).catch(({ code }: NodeJS.ErrnoException) =>
    finishWith(code === 'EAI_AGAIN' ? status : 0),
  );
}

/** For a container with no other program in it: asks the `nt serve` that has the same variables for `/healthz`. */
async function checkHealth(): Promise<void> {
  try {
    const settings = await gatherSettings(new Map(), process.env);
    const request = (settings['tls-cert'] ? https : http).get({
      host: settings.host?.replace(/^\[(.*)\]$/, '$1') ?? '127.0.0.1',
      port: settings.port ?? DEFAULT_PORT,
      path: '/healthz',
      // The certificate is for the public name, and nothing secret is sent.
      rejectUnauthorized: false,
      signal: AbortSignal.timeout(HEALTH_TIMEOUT_MS),
    });
    const [response] = (await once(request, 'response')) as [http.IncomingMessage];
    response.destroy();
    if (response.statusCode !== 200) throw new Error(`HTTP status ${response.statusCode}`);
  } catch (error) {
    console.error(`The server is not healthy: ${messageOf(error)}`);
    finishWith(UNHEALTHY);
  }
}
