import type { Finding, Topic } from './finding.js';

const GET_A_RELAY =
  'Run nt serve on a machine that both sides can reach, or name a relay with --transit or --ice.';
const REACH_FURTHER =
  'To reach further, press p when a code is shown. nt doctor --server auto tries the public servers for that.';

/** What the findings add up to. */
export function summarize(
  findings: readonly Finding[],
  { server, proxy }: { server?: string; proxy?: string },
): Finding {
  const works = (topic: Topic): boolean =>
    findings.some((found) => found.topic === topic && found.status === 'ok');
  const say = (status: Finding['status'], message: string, hint?: string): Finding => ({
    topic: 'summary',
    status,
    message,
    hint,
  });
  const nat = findings.find(({ topic }) => topic === 'nat')?.nat;
  const punches = works('engine') && (nat === 'none' || nat === 'cone');

  const relayed = works('relay') || works('transit');

  if (works('lan') && !works('server')) {
    if (findings.some(({ status, topic }) => status !== 'ok' && (topic === 'lan' || topic === 'firewall')))
      return say(
        'warning',
        'Transfers work on this machine, but the local network may not get through to it.',
      );
    return server
      ? say('warning', 'Transfers work on this machine and its local network, but not beyond it.')
      : say('ok', 'Transfers work on this machine and its local network.', REACH_FURTHER);
  }
  if (!works('server')) return say('failed', 'No transfer can start until that is mended.');
  if (proxy) {
    return relayed
      ? say('ok', 'Transfers work with any peer, always through the proxy and the relay.')
      : say(
          'failed',
          'No transfer can work: behind a proxy the relay is the only path.',
          'Use a server with a relay, such as nt serve, or name one with --transit.',
        );
  }
  if (relayed) {
    if (nat === 'symmetric' && works('engine'))
      return say(
        'ok',
        'Transfers work with any peer. Beyond this network most will go through the relay, and long ones to a cone NAT then go direct.',
      );
    return punches
      ? say('ok', 'Transfers work with any peer: directly with most, and through the relay with the rest.')
      : say('ok', 'Transfers work with any peer, but beyond this network most will go through the relay.');
  }
  if (works('turn') && works('engine'))
    return say('ok', 'Transfers work directly where they can, and otherwise depend on the TURN server.');
  return punches
    ? say(
        'warning',
        'Transfers work with most peers, but may not with one behind a symmetric NAT or without UDP.',
        GET_A_RELAY,
      )
    : say(
        'warning',
        'Transfers work only where one side can reach the other directly, as on one network.',
        GET_A_RELAY,
      );
}
