import { abortError, NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { Scope } from '../../connection/index.js';
import { iceServersOf, urlsOf } from '../../links/webrtc/ice-urls.js';
import { hostAndPort, transitOf } from '../../links/transit.js';
import { isAuto, parseAddress } from '../../rooms/address.js';
import type { IceServer } from '../../rooms/room.js';
import type { ConnectionOptions } from '../../connection/options.js';
import { checkInterface } from '../network/interfaces.js';
import { checkPort } from '../network/ports.js';
import { loadEngine } from '../webrtc/engines/load.js';
import { ENGINE_NAMES, type NetworkOptions } from '../library/options.js';
import { nodeRendezvous } from '../platform/rendezvous.js';
import type { Finding, Topic } from './finding.js';
import { checkFirewall, checkLan } from './lan.js';
import { meetOurselves, type Pair, tryRelay } from './meeting.js';
import { checkNat } from './nat.js';
import { summarize } from './summary.js';
import { tryTransit } from './transit.js';

export type { Finding, NatKind, Topic } from './finding.js';

type Options = ConnectionOptions & NetworkOptions;

/**
 * Tries what a transfer with these options would need, and yields each finding as it is made, a summary last.
 * It contacts only the servers that the transfer would, and throws only `usage`, `aborted` and what `onLog` does.
 */
export async function* diagnose(options: Options, signal: AbortSignal): AsyncGenerator<Finding> {
  checkInterface(options.interface);
  checkPort(options.port);
  const scope = new Scope({ onLog: options.onLog, signal });
  const findings: Finding[] = [];
  try {
    for await (const finding of examine(
      { ...options, onLog: (line) => scope.reporter.log(line) },
      scope.signal,
    )) {
      if (scope.signal.aborted) throw abortError(scope.signal);
      findings.push(finding);
      yield finding;
    }
  } finally {
    scope.close();
  }
  yield summarize(findings, options);
}

async function* examine(options: Options, signal: AbortSignal): AsyncGenerator<Finding> {
  const named = options.ice?.length ? iceServersOf(options.ice) : undefined;
  const transit = transitOf(options);
  const offered = yield* examineMeeting(options, signal);
  // A relay that only the server implies is of no use without that server.
  if (transit && (offered ?? options.transit)) {
    const name = `The transit relay at ${hostAndPort(transit)}`;
    yield await checkRelay('transit', name, tryTransit(transit, options.proxy, signal));
  }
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
async function* examineMeeting(
  options: Options,
  signal: AbortSignal,
): AsyncGenerator<Finding, IceServer[] | undefined> {
  if (!isAuto(options.server)) return yield* examineRendezvous(options, 'failed', signal);
  const onPublic = { ...options, server: 'public', headers: undefined };
  if (options.proxy) return yield* examineRendezvous(onPublic, 'failed', signal);
  // Either way is enough for a transfer.
  yield* examineRendezvous({ ...options, server: undefined, api: undefined }, 'warning', signal);
  return yield* examineRendezvous(onPublic, 'warning', signal);
}

async function* examineRendezvous(
  options: Options,
  ifBroken: Finding['status'],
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
    yield setback(topic, ifBroken, error);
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
    if (relay) yield await checkRelay('relay', 'The relay', tryRelay(pair, signal));
    else if (!transitOf(options))
      yield { topic: 'relay', status: 'warning', message: 'The server has no relay.' };
    return iceServers;
  } finally {
    await Promise.all(pair.map((room) => room.close()));
  }
}

async function checkRelay(topic: Topic, name: string, trial: Promise<void>): Promise<Finding> {
  try {
    await trial;
    return { topic, status: 'ok', message: `${name} carries data.` };
  } catch (error) {
    const { message, ...finding } = setback(topic, 'warning', error);
    return { ...finding, message: `${name} does not work. ${message}` };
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
