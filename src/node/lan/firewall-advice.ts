import type { LanSettings } from './settings.js';
import { subnets } from './subnets.js';

/** Names this machine's firewall and the rule for nt, if one is on and could be in the way. */
export async function firewallAdvice(settings: LanSettings): Promise<string | undefined> {
  if (subnets(settings.interface).every(({ internal }) => internal)) return undefined;
  const { activeFirewall, howToAllow } = await import('../network/firewall.js');
  const firewall = await activeFirewall();
  return firewall && howToAllow(firewall, settings.port);
}
