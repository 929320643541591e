import { Command } from 'commander';
import {
  addNetworkFlags,
  addOutputFlags,
  type NetworkFlags,
  type OutputFlags,
} from '../../settings/flags.js';

export function doctorCommand(): Command {
  return addOutputFlags(addNetworkFlags(new Command('doctor')))
    .summary('check what will work from this network')
    .description('Checks the server, the firewall, STUN, the kind of NAT, the relay and the WebRTC engines.')
    .action(async (flags: NetworkFlags & OutputFlags) => (await import('./run.js')).runDoctor(flags));
}
