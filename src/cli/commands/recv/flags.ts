import type { Command } from 'commander';
import { addSessionFlags, type SessionFlags } from '../../settings/flags.js';

export interface RecvFlags extends SessionFlags {
  overwrite?: true;
  tar?: true;
}

export function addRecvFlags(command: Command): Command {
  command
    .optionsGroup('Where it goes:')
    .option('--overwrite', 'replace files of the same name instead of numbering')
    .option('--tar', 'write one archive, bundle.tar')
    .optionsGroup('Code and security:')
    .option('--code <code>', 'the code, instead of the first argument')
    .option('--pq', 'insist on post-quantum encryption');
  return addSessionFlags(command);
}
