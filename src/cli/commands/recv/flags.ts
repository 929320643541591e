import type { Command } from 'commander';
import { addGuestFlags, type SessionFlags } from '../../settings/flags.js';

export interface RecvFlags extends SessionFlags {
  overwrite?: true;
  tar?: true;
}

export function addRecvFlags(command: Command): Command {
  command
    .optionsGroup('Where it goes:')
    .option('--overwrite', 'replace files of the same name instead of numbering')
    .option('--tar', 'write one archive, bundle.tar');
  return addGuestFlags(command);
}
