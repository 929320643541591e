import { systemClock } from '../../base/clock.js';
import type { Reporter } from '../../base/events.js';
import { sleep } from '../../base/waiting.js';
import { likeliestSubnet } from '../lan/likeliest.js';
import { Mdns } from '../lan/mdns.js';
import type { LanSettings } from '../lan/settings.js';
import { subnets } from '../lan/subnets.js';
import { activeFirewall, howToAllow } from '../network/firewall.js';
import type { Finding } from './finding.js';

/** Time for the system to refuse a packet, which it does without asking the network. */
const SEND_MS = 50;

/** Follows a meeting on this machine, which works over loopback even where no packet may leave. */
export async function checkLan(
  only: string | undefined,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Finding[]> {
  const lan = await likeliestSubnet(subnets(only));
  const where = lan ? ` Others reach this machine at ${lan.address} on ${lan.name}.` : '';
  const message = `With no server, two sides on this machine find each other by multicast DNS.${lan?.internal ? '' : where}`;
  const findings: Finding[] = [{ topic: 'lan', status: 'ok', message }];

  const mdns = new Mdns(() => subnets(only), { announced: () => undefined }, reporter);
  try {
    await mdns.start();
    mdns.ask('doctor');
    await sleep(systemClock, SEND_MS, signal);
    const failure = mdns.failure();
    if (failure)
      findings.push({ topic: 'lan', status: 'warning', message: failure.message, hint: failure.hint });
    return findings;
  } finally {
    mdns.close();
  }
}

/** A firewall lets this machine reach itself, so no trial from here can show whether it lets others in. */
export async function checkFirewall(settings: LanSettings): Promise<Finding[]> {
  const lan = await likeliestSubnet(subnets(settings.interface));
  const firewall = lan && !lan.internal ? await activeFirewall() : undefined;
  if (!firewall) return [];
  const message =
    `This machine runs ${firewall.name}. Unless it has a rule for nt, it keeps others on ${lan?.name} from ` +
    'finding a code, opening its link and connecting directly.';
  return [{ topic: 'firewall', status: 'warning', message, hint: howToAllow(firewall, settings.port) }];
}
