import { NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { iceServersOf, urlsOf } from '../../links/webrtc/ice-urls.js';
import { parseAddress } from '../../rooms/address.js';
import type { IceServer } from '../../rooms/room.js';
import type { ConnectionOptions } from '../../connection/options.js';
import { checkInterface } from '../network/interfaces.js';
import { checkPort } from '../network/ports.js';
import { loadEngine } from '../engines/load.js';
import { ENGINE_NAMES, type NetworkOptions } from '../options.js';
import { nodeRendezvous } from '../rendezvous.js';
import type { Finding, Topic } from './finding.js';
import { checkFirewall, checkLan } from './lan.js';
import { meetOurselves, type Pair, tryRelay } from './meeting.js';
import { checkNat } from './nat.js';
import { summarize } from './summary.js';

export type { Finding, NatKind, Topic } from './finding.js';

type Options = ConnectionOptions & NetworkOptions;

/**
 * Tries what a transfer with these options would need, and yields each finding as it is made, a summary last.
 * It contacts only the servers that the transfer would, and throws only `usage` and `aborted`.
 */
export async function* diagnose(options: Options, signal: AbortSignal): AsyncGenerator<Finding> {
  checkInterface(options.interface);
  checkPort(options.port);
  const findings: Finding[] = [];
  for await (const finding of examine(options, signal)) {
    findings.push(finding);
    yield finding;
  }
  yield summarize(findings, Boolean(options.proxy));
}

async function* examine(options: Options, signal: AbortSignal): AsyncGenerator<Finding> {
  const named = options.ice?.length ? iceServersOf(options.ice) : undefined;
  const offered = yield* examineRendezvous(options, signal);
  // Nothing may go around a proxy, and with one no engine is used.
  if (options.proxy) return;
  yield* await checkFirewall(options);

  const iceServers = named ?? offered;
  if (iceServers) {
    yield* await checkNat(iceServers, options.interface, signal);
    yield* describeTurn(iceServers);
  }
  for (const name of options.engine ? [options.engine] : ENGINE_NAMES) {
    yield await loadEngine(name, options.interface).then(
      (): Finding => ({ topic: 'engine', status: 'ok', message: `The ${name} engine for WebRTC loads.` }),
      (error: unknown) => setback('engine', 'warning', error),
    );
  }
}

/** Returns the STUN and TURN servers on offer, if a server was reached. */
async function* examineRendezvous(
  options: Options,
  signal: AbortSignal,
): AsyncGenerator<Finding, IceServer[] | undefined> {
  const { server } = options;
  const topic = server ? 'server' : 'lan';
  const notices = new Set<string>();
  const reporter: Reporter = {
    emit: (event) => event.event === 'warning' && notices.add(event.message),
    log: (message) => options.onLog?.(message),
  };

  let pair: Pair;
  try {
    pair = await meetOurselves(await nodeRendezvous(options, reporter), signal);
  } catch (error) {
    yield setback(topic, 'failed', error);
    return undefined;
  }
  try {
    if (!server) {
      yield* await checkLan(options.interface, reporter, signal);
      return undefined;
    }
    const message = `The server at ${parseAddress({ server }).name} brings two sides together.`;
    yield { topic, status: 'ok', message };
    for (const message of notices) yield { topic, status: 'warning', message };
    const { relay, iceServers } = await pair[0].services(signal);
    yield relay
      ? await checkRelay(pair, signal)
      : { topic: 'relay', status: 'warning', message: 'The server has no relay.' };
    return iceServers;
  } finally {
    await Promise.all(pair.map((room) => room.close()));
  }
}

async function checkRelay(pair: Pair, signal: AbortSignal): Promise<Finding> {
  try {
    await tryRelay(pair, signal);
    return { topic: 'relay', status: 'ok', message: 'The relay carries data.' };
  } catch (error) {
    const { message, ...finding } = setback('relay', 'warning', error);
    return { ...finding, message: `The relay does not work. ${message}` };
  }
}

function describeTurn(servers: IceServer[]): Finding[] {
  const names = urlsOf(servers)
    .filter(({ scheme }) => scheme !== 'stun')
    .map(({ host, port, transport }) => `${host}:${port} (${transport.toUpperCase()})`);
  const message = `TURN is set up at ${names.join(', ')}. Its credentials were not tried.`;
  return names.length > 0 ? [{ topic: 'turn', status: 'ok', message }] : [];
}

/** A failure as a finding. Bad options, an interruption and a fault of ours are not findings. */
function setback(topic: Topic, status: Finding['status'], error: unknown): Finding {
  if (!(error instanceof NtError) || error.code === 'usage' || error.code === 'aborted') throw error;
  return { topic, status, message: error.message, hint: error.hint };
}
