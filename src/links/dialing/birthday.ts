// ICE cannot join a cone NAT to a symmetric one, since the port that the latter will use is not known. So the
// symmetric side opens many ports, the cone side probes at random until it meets one, and WebRTC takes that pair.
import { NtError } from '../../base/errors.js';
import { abortable, onAbort, sleep, within } from '../../base/waiting.js';
import type { NatMapping, SignalOf } from '../signals.js';
import type { Engine } from '../webrtc/engine.js';
import type { NatPort } from '../webrtc/nat.js';
import type { DialState } from './state.js';

const MOST_TRIES = 2;
const TRY_WITHIN_MS = 12_000;
/** How long the link that follows a hit gets to come up, before the next try. */
const LINK_WITHIN_MS = 6000;
/** The tunnel does not know what is to come. A flow that has carried much and goes on most likely has much left. */
const LONG_FLOW = { bytes: 4 * 1024 * 1024, sampleMs: 250, sampleBytes: 16 * 1024 };
/** A guest may not yet know of all that the host has had. */
const GUEST_LEAST_BYTES = LONG_FLOW.bytes / 4;

type Step = SignalOf<'birthday'>['step'];

/** One try. It goes by the number of the WebRTC link that it is for. */
interface Try {
  link: number;
  heard: Map<Step, SignalOf<'birthday'>>;
  life: AbortController;
}

/** The birthday method, on either side. Each side keeps to the bounds itself, whatever the other asks. */
export class Birthday {
  readonly #state: DialState;
  #tries = 0;
  #current: Try | undefined;

  constructor(state: DialState) {
    this.#state = state;
  }

  /** Runs on the host, until the tries are spent. */
  async lead(): Promise<void> {
    const state = this.#state;
    const { webrtc, context } = state;
    while (webrtc && this.#tries < MOST_TRIES) {
      await this.#awaitLongFlow();
      const outcome = await this.#run(this.#begin(webrtc.reserve()));
      if (outcome === 'hit') await state.upTo(LINK_WITHIN_MS, () => state.isDirect);
      // Only another network can change the kinds of NAT.
      if (outcome === 'unsuited') await state.until(() => context.tunnel.path !== 'relay');
    }
  }

  hear(signal: SignalOf<'birthday'>): void {
    const { isHost, context } = this.#state;
    if (signal.link === this.#current?.link) return void this.#current.heard.set(signal.step, signal);
    if (isHost || signal.step !== 'nat') return;
    if (!this.#isAllowed || context.tunnel.movedBytes < GUEST_LEAST_BYTES)
      return context.signals.send({ type: 'birthday', link: signal.link, step: 'nat' });
    const attempt = this.#begin(signal.link);
    attempt.heard.set('nat', signal);
    void this.#run(attempt);
  }

  get #isAllowed(): boolean {
    const state = this.#state;
    const capable = state.transports.nat !== undefined && state.peerHas('birthday') && state.shares('webrtc');
    return capable && this.#tries < MOST_TRIES && !state.eitherHides && state.context.tunnel.path === 'relay';
  }

  async #awaitLongFlow(): Promise<void> {
    const state = this.#state;
    const { tunnel, clock } = state.context;
    const isDue = (): boolean => this.#isAllowed && state.directFailed;
    for (;;) {
      await state.until(isDue);
      const before = tunnel.movedBytes;
      await sleep(clock, LONG_FLOW.sampleMs, tunnel.signal);
      const { movedBytes } = tunnel;
      if (isDue() && movedBytes >= LONG_FLOW.bytes && movedBytes - before >= LONG_FLOW.sampleBytes) return;
    }
  }

  #begin(link: number): Try {
    this.#tries++;
    this.#current?.life.abort(new NtError('no-link', 'the other side began again'));
    return (this.#current = { link, heard: new Map(), life: new AbortController() });
  }

  /** Never rejects. */
  async #run(attempt: Try): Promise<'hit' | 'missed' | 'unsuited'> {
    const { context } = this.#state;
    const { tunnel, clock } = context;
    const late = (): NtError => new NtError('no-link', 'no probe got through');
    const forget = onAbort(tunnel.signal, (error) => attempt.life.abort(error));
    let suited = false;
    try {
      await within({ clock, ms: TRY_WITHIN_MS, late }, attempt.life.signal, async () => {
        const { port, peer } = await this.#compareNats(attempt);
        suited = true;
        await this.#connect(attempt, await this.#punch(attempt, port, peer));
      });
      return 'hit';
    } catch (error) {
      context.failed('The birthday method', error);
      return suited ? 'missed' : 'unsuited';
    } finally {
      forget();
      attempt.life.abort();
    }
  }

  /** Throws unless one side is behind a cone NAT and the other behind a symmetric one. */
  async #compareNats(attempt: Try): Promise<{ port: NatPort; peer: NatMapping }> {
    const { transports, context, isHost } = this.#state;
    const { signal } = attempt.life;
    let port: NatPort | undefined;
    try {
      const iceServers = transports.iceServers ?? (await context.room.services(signal)).iceServers;
      port = await transports.nat?.(iceServers, signal);
    } finally {
      // The host waits for an answer, if only an empty one.
      if (port || !isHost) this.#say(attempt, 'nat', port?.mapping);
    }
    const { mapping: peer } = await this.#await(attempt, 'nat');
    if (!port || !peer) throw new NtError('no-link', 'the other side cannot take part');
    if (peer.symmetric === port.mapping.symmetric)
      throw new NtError(
        'no-link',
        `both sides seem to be behind ${peer.symmetric ? 'symmetric' : 'cone'} NATs`,
      );
    return { port, peer };
  }

  async #punch(attempt: Try, port: NatPort, peer: NatMapping): Promise<Engine> {
    const { secrets, reporter } = this.#state.context;
    const target = { peer, key: secrets.derive(`birthday ${attempt.link}`) };
    if (port.mapping.symmetric) {
      const { hit } = await port.listen(target);
      this.#say(attempt, 'open');
      await abortable(hit, attempt.life.signal);
      this.#say(attempt, 'hit');
    } else {
      await this.#await(attempt, 'open');
      const hit = this.#await(attempt, 'hit');
      await Promise.race([hit, port.probe(target).then(() => hit)]);
    }
    reporter.log('the birthday method found a way');
    return port.handOver();
  }

  async #connect(attempt: Try, engine: Engine): Promise<void> {
    const { webrtc, isHost } = this.#state;
    webrtc?.assign(attempt.link, engine);
    if (!isHost) return this.#say(attempt, 'ready');
    await this.#await(attempt, 'ready');
    webrtc?.offer(attempt.link);
  }

  #say({ link }: Try, step: Step, mapping?: NatMapping): void {
    this.#state.context.signals.send({ type: 'birthday', link, step, mapping });
  }

  async #await({ heard, life }: Try, step: Step): Promise<{ mapping?: NatMapping }> {
    await this.#state.until(() => heard.has(step), life.signal);
    return heard.get(step) ?? {};
  }
}
