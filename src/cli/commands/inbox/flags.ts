import type { NetworkFlags, OutputFlags } from '../../settings/flags.js';

export interface InboxFlags extends NetworkFlags, OutputFlags {
  from?: string[];
  maxSize?: string;
  maxTransfers?: string;
}
