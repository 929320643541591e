import type { HostFlags } from '../../settings/flags.js';

export interface PairFlags extends HostFlags {
  mail?: true;
  replace?: true;
}
