// A name lookup cannot be cancelled, and the process cannot exit during one. On a network with no way out, that
// would hold up a transfer that never needed the public server. So a child process, which can be ended, asks first.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { abortError, NtError } from '../../../base/errors.js';
import type { Network } from '../../../rooms/network.js';
import { lookUpArguments } from '../../installation.js';
import { proxyFromEnvironment } from '../../network/proxy/choice.js';

/** The child's exit status when no name server answers. */
const NO_ANSWER = 75;

/** The same network, but it opens a socket only once the name server is known to answer. */
export function checkingResolver(network: Network): Network {
  return {
    ...network,
    async socket(url, signal, use) {
      if (!(await proxyFromEnvironment(url)) && !(await resolverAnswers(url.hostname, signal)))
        throw new NtError('signaling', `Cannot look up ${url.hostname}: no name server answers.`, {
          hint: 'Check that this machine is online.',
        });
      if (signal.aborted) throw abortError(signal);
      return network.socket(url, signal, use);
    },
  };
}

/** Also true when that cannot be told, as in another program that has Node built in. */
async function resolverAnswers(name: string, signal: AbortSignal): Promise<boolean> {
  const args = lookUpArguments(name, NO_ANSWER);
  if (!args) return true;
  const env = { ...process.env, NODE_OPTIONS: '' };
  try {
    await promisify(execFile)(process.execPath, args, {
      env,
      signal,
      killSignal: 'SIGKILL',
      windowsHide: true,
    });
    return true;
  } catch (error) {
    return !(error instanceof Error && 'code' in error && error.code === NO_ANSWER);
  }
}
