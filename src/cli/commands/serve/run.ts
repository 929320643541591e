import { messageOf, NtError } from '../../../base/errors.js';
import { createServer } from '../../../index.js';
import { Interrupted } from '../../failure.js';
import { onHangUp } from '../../terminal/tty.js';
import { openLog } from './log.js';
import { gatherSettings, serverOptions } from './settings.js';
import { loadSigningKey } from './signing-key.js';

const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Serves until it is told to stop. A second signal then ends the process at once. */
export async function serve(flags: Map<string, unknown>, configFile: string | undefined): Promise<void> {
  onHangUp(() => process.exit(new Interrupted('SIGHUP').status));
  const settings = await gatherSettings(flags, process.env, configFile);
  const log = openLog(settings);
  const options = await serverOptions(settings);
  const signingKey = await loadSigningKey(settings['signing-key'], log);
  const server = await createServer({ ...options, signingKey, log }).catch((error: unknown) => {
    throw explain(error);
  });
  const stopped = stopSignal();
  process.stdout.write(`Listening on ${server.url}\n`);
  log({ level: 'info', event: 'started' });

  log({ level: 'info', event: 'stopping', reason: await stopped });
  await server.close();
}

function stopSignal(): Promise<string> {
  return new Promise((resolve) => {
    const stop = (signal: string): void => {
      for (const name of STOP_SIGNALS) process.off(name, stop);
      resolve(signal);
    };
    for (const name of STOP_SIGNALS) process.on(name, stop);
  });
}

function explain(cause: unknown): NtError {
  if (cause instanceof RangeError) return new NtError('usage', cause.message, { cause });
  const { code, syscall, port } = cause as NodeJS.ErrnoException & { port?: number };
  const [what, flag] = syscall === 'bind' ? [`UDP port ${port}`, '--stun-port'] : [`Port ${port}`, '--port'];
  const usage = (message: string, hint: string): NtError => new NtError('usage', message, { hint, cause });
  switch (code) {
    case 'EADDRINUSE':
      return usage(`${what} is in use.`, `Stop what is using it, or choose another with ${flag}.`);
    case 'EACCES':
      return usage(`${what} needs privileges.`, `Choose one above 1023 with ${flag}.`);
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return usage(`Cannot listen there: ${messageOf(cause)}`, 'Name an address that this machine has.');
    default:
      return new NtError('signaling', messageOf(cause), { hint: 'The server did not start.', cause });
  }
}
