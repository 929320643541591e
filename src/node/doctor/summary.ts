import type { Finding, Topic } from './finding.js';

const GET_A_RELAY = 'Run nt serve on a machine that both sides can reach, or name a TURN server with --ice.';

/** What the findings add up to. */
export function summarize(findings: readonly Finding[], proxied: boolean): Finding {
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

  if (
    works('lan') &&
    findings.some(({ status, topic }) => status !== 'ok' && (topic === 'lan' || topic === 'firewall'))
  )
    return say('warning', 'Transfers work on this machine, but the local network may not get through to it.');
  if (works('lan'))
    return say(
      'ok',
      'Transfers work on this machine and its local network.',
      'To reach further, give both sides the same --server.',
    );
  if (!works('server')) return say('failed', 'No transfer can start until that is mended.');
  if (proxied) {
    return works('relay')
      ? say('ok', 'Transfers work with any peer, always through the proxy and the relay.')
      : say(
          'failed',
          'No transfer can work: behind a proxy the relay is the only path.',
          'Use a server with a relay, such as nt serve.',
        );
  }
  if (works('relay')) {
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
