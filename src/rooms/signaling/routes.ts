import * as v from 'valibot';
import { NtError } from '../../base/errors.js';
import { decodeJson } from '../../base/json.js';
import { asSocketUrl, nameOf, route, type SignalingAddress } from '../address.js';
import { type RoomContext, promptly } from '../context.js';
import type { Answer, Network, Socket } from '../network.js';
import { CODE_LIFETIME_MS, unknownCode } from '../peer-room.js';
import { refusal } from '../refusal.js';
import type { Services } from '../room.js';
import { readRedeemed, type RedeemedSocket } from './redeem-socket.js';

const MAX_ICE_SERVERS = 16;

const AppId = v.pipe(v.string(), v.uuid());
const Short = v.pipe(v.string(), v.maxLength(512));
const Minted = v.object({
  code: v.pipe(v.string(), v.regex(/^\d{1,8}$/)),
  appID: AppId,
  expiresAt: v.optional(Short, ''),
  signature: v.optional(Short),
});
const Redeemed = v.object({ appID: AppId });
const IceServer = v.object({
  urls: v.pipe(v.array(v.pipe(Short, v.regex(/^(stun|turn)s?:[!-~]+$/))), v.maxLength(MAX_ICE_SERVERS)),
  username: v.optional(Short),
  credential: v.optional(Short),
});
const Ice = v.object({
  iceServers: v.pipe(v.array(IceServer), v.maxLength(MAX_ICE_SERVERS)),
  relay: v.pipe(v.optional(v.unknown(), false), v.transform(Boolean)),
  page: v.optional(v.boolean(), false),
});

/** What proves to the server which side is ours. The peer never learns `sid`. */
export type RoomCredentials = { appID: string; side: 'A' | 'B'; sid: string };

/** The server's proof that it gave us a slot, which it takes back after a restart. */
export type SignedSlot = v.InferOutput<typeof Minted>;

/** The routes of a signaling server, each with its answer checked. */
export class Routes {
  readonly #address: SignalingAddress;
  readonly #network: Network;
  readonly #context: RoomContext;
  readonly #apiContext: RoomContext;

  constructor(address: SignalingAddress, network: Network, context: RoomContext) {
    this.#address = address;
    this.#network = network;
    this.#context = context;
    this.#apiContext = { ...context, serverName: nameOf(address.api) };
  }

  /** A fresh slot, or `undefined` from a server that keeps none. */
  async mint(
    signal: AbortSignal,
  ): Promise<{ slot: string; id: string; lifetimeMs: number; signed?: SignedSlot } | undefined> {
    const answer = await this.#post('rendezvous/code', { ttl: CODE_LIFETIME_MS / 1000 }, signal);
    const minted = this.#read(Minted, answer);
    if (!minted) return undefined;
    // The server's own clock is the one to subtract, since ours may be wrong.
    const leftMs = Date.parse(minted.expiresAt) - (Date.parse(answer.date ?? '') || Date.now());
    const lifetimeMs = leftMs > 0 ? leftMs : CODE_LIFETIME_MS;
    return { slot: minted.code, id: minted.appID, lifetimeMs, signed: minted.signature ? minted : undefined };
  }

  /** Registers a slot again. Resolves with `false` if the server says that it is lost for good. */
  async restore(slot: SignedSlot, signal: AbortSignal): Promise<boolean> {
    const answer = await this.#post('rendezvous/restore', slot, signal);
    if (answer.status === 410) return false;
    this.#read(Redeemed, answer);
    return true;
  }

  /** The room of a slot, or `undefined` from a server that keeps no slots. */
  async redeem(slot: string, signal: AbortSignal): Promise<string | undefined> {
    const answer = await this.#post('rendezvous/redeem', { code: slot }, signal);
    // A slot shorter than any that the server issues is a bad request to it.
    if (answer.status === 410 || (answer.status === 400 && slot.length < 4)) throw unknownCode();
    return this.#read(Redeemed, answer)?.appID;
  }

  /**
   * Redeems a slot in the request that opens side B of its room. Gives `undefined` where the server does not know
   * this way: the usual one then works, or says why not.
   */
  async redeemInSocket(slot: string, sid: string, signal: AbortSignal): Promise<RedeemedSocket | undefined> {
    const { base, api } = this.#address;
    if (!this.#network.showsRefusals || api.href !== base.href) return undefined;
    return promptly(this.#context, signal, async (signal) => {
      const url = asSocketUrl(route(base, 'ws', { code: slot, side: 'B', sid }));
      const opened = await this.#network.socket(url, signal);
      if (!('status' in opened)) return readRedeemed(opened, signal);
      if (opened.status === 410) throw unknownCode();
      // The slot may be spent by now, and asking again would call it unknown.
      if (opened.status === 503) throw refusal(this.#address.name, opened);
      return undefined;
    });
  }

  /** What the server offers. TURN credentials come only with `credentials`. */
  async ice(
    credentials: RoomCredentials | undefined,
    signal: AbortSignal,
  ): Promise<Services & { page: boolean }> {
    const url = route(this.#address.api, 'ice', { host: this.#address.base.hostname, ...credentials });
    const answer = await promptly(this.#apiContext, signal, (signal) =>
      this.#network.request(url, { method: 'GET' }, signal),
    );
    return this.#read(Ice, answer) ?? { iceServers: [], relay: false, page: false };
  }

  room(credentials: RoomCredentials, signal: AbortSignal): Promise<Socket> {
    return this.#open(route(this.#address.base, 'ws', credentials), signal);
  }

  relay(credentials: RoomCredentials, link: number, signal: AbortSignal): Promise<Socket> {
    return this.#open(
      route(this.#address.base, 'relay', { ...credentials, link: String(link) }),
      signal,
      'bulk',
    );
  }

  async #open(url: URL, signal: AbortSignal, use?: 'bulk'): Promise<Socket> {
    const opened = await promptly(this.#context, signal, (signal) =>
      this.#network.socket(asSocketUrl(url), signal, use),
    );
    if (!('status' in opened)) return opened;
    if (use !== 'bulk') throw refusal(this.#address.name, opened);
    throw new NtError('signaling', `The relay at ${this.#address.name} refuses us (HTTP ${opened.status}).`);
  }

  #post(path: string, json: unknown, signal: AbortSignal): Promise<Answer> {
    return promptly(this.#apiContext, signal, (signal) =>
      this.#network.request(route(this.#address.api, path), { method: 'POST', json }, signal),
    );
  }

  /** An optional route counts as absent when a web server in front answers for it, too. */
  #read<S extends v.GenericSchema>(schema: S, answer: Answer): v.InferOutput<S> | undefined {
    if (answer.status === 200) return decodeJson(schema, answer.text);
    if ([404, 405, 501].includes(answer.status)) return undefined;
    throw refusal(this.#apiContext.serverName, answer);
  }
}
