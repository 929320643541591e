import { stat } from 'node:fs/promises';
import { NtError } from '../../base/errors.js';
import type { Outcome } from '../../base/events.js';
import type { Scope } from '../../connection/index.js';
import { checkReceivers, sendToMany } from '../../transfer/many/send-many.js';
import { checkSenderOptions } from '../../transfer/over-connection.js';
import { nodeCodec } from '../platform/codec.js';
import { openSource } from '../disk/index.js';
import type { Input, SendOptions } from './options.js';
import { nodePlatform } from '../platform/platform.js';

export interface SendManyOptions extends SendOptions {
  /** How many receivers to serve, from 1 to 1,000. */
  receivers: number;
}

export async function sendMany(input: Input, options: SendManyOptions, scope: Scope): Promise<Outcome[]> {
  const { reporter, signal } = scope;
  checkReceivers(options.receivers);
  checkSenderOptions(options);
  const platform = nodePlatform(options, reporter);
  if (await isStream(input)) throw readOnce();
  // Whatever is wrong with the input is said once, and before there is a code.
  const trial = await openSource(input, options, reporter, signal);
  await trial.close();
  if (trial.kind === 'stream') throw readOnce();
  const quiet = { ...reporter, emit: () => undefined };
  return sendToMany(
    { platform, codec: nodeCodec, open: (signal) => openSource(input, options, quiet, signal) },
    options,
    scope,
  );
}

/** To open a pipe, and close it again, would end its writer. */
async function isStream(input: Input): Promise<boolean> {
  if (typeof input === 'object' && input !== null && 'stream' in input) return true;
  const paths = [input].flat().filter((path) => typeof path === 'string');
  const found = await Promise.allSettled(paths.map((path) => stat(path)));
  return found.some(
    (each) => each.status === 'fulfilled' && !each.value.isFile() && !each.value.isDirectory(),
  );
}

function readOnce(): NtError {
  return new NtError(
    'usage',
    'Stdin, a pipe or a stream can be read only once, so it cannot go to several receivers.',
    {
      hint: 'Save it to a file, and send that.',
    },
  );
}
