import type { Command } from 'commander';
import { addGuestFlags, type SessionFlags } from '../../settings/flags.js';

export interface DestinationFlags {
  overwrite?: true;
  update?: true;
  tar?: true;
}

export interface RecvFlags extends SessionFlags, DestinationFlags {
  wormhole?: true;
}

export function addDestinationFlags(command: Command): Command {
  return command
    .optionsGroup('Where it goes:')
    .option('--overwrite', 'replace files of the same name instead of numbering')
    .option('--update', 'as --overwrite, but only what differs travels')
    .option('--tar', 'write one archive, bundle.tar');
}

export function addRecvFlags(command: Command): Command {
  addDestinationFlags(command)
    .optionsGroup('Code and security:')
    .option('--wormhole', "the code is magic-wormhole's, even a custom one");
  return addGuestFlags(command);
}
