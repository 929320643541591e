import { randomInt, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import type { ServerContext } from '../context.js';
import { readJson } from '../http/body.js';
import { HttpError } from '../http/error.js';
import type { HttpRequest } from '../http/request.js';
import { AddressQuota } from '../limits/prefixes.js';
import type { Store } from '../store/store.js';
import type { Reservation, SlotRecovery } from './recovery.js';

const FEWEST_DIGITS = 4;
const MOST_DIGITS = 8;
/** Slots get a digit longer once one in this many is handed out, so that a guess rarely hits. */
const SPARSENESS = 20;
const TRIES_PER_LENGTH = 4;
/** A slot stays reserved after its code's lifetime, so that a late guest does not spend a stranger's code. */
const COOLDOWN_MS = 10 * 60_000;
const MINT_WINDOW_MS = 60 * 60_000;
const REDEEM_WINDOW_MS = 10 * 60_000;
const RECOVERY_POLL_MS = 50;

const Slot = v.pipe(v.string(), v.regex(/^\d{4,8}$/));
const MintRequest = v.object({ ttl: v.optional(v.pipe(v.number(), v.minValue(0))) });
const RedeemRequest = v.object({ code: Slot });
const RestoreRequest = v.object({
  code: Slot,
  appID: v.string(),
  expiresAt: v.string(),
  signature: v.string(),
});

/** Hands out slots, and tells each one's room to the first who asks. */
export class Slots {
  #context: ServerContext;
  #recovery: SlotRecovery;
  #mints: AddressQuota;
  #earlyMints: AddressQuota;
  #misses: AddressQuota;

  constructor(context: ServerContext, recovery: SlotRecovery) {
    const { store, settings } = context;
    const { codesPerAddress, failedRedeemsPerAddress } = settings.limits;
    this.#context = context;
    this.#recovery = recovery;
    this.#mints = new AddressQuota(store, 'mints', codesPerAddress, MINT_WINDOW_MS);
    this.#earlyMints = new AddressQuota(store, 'early-mints', failedRedeemsPerAddress, REDEEM_WINDOW_MS);
    this.#misses = new AddressQuota(store, 'misses', failedRedeemsPerAddress, REDEEM_WINDOW_MS);
  }

  async mint({ raw, address }: HttpRequest): Promise<Reservation & { signature?: string }> {
    const { settings, store, telemetry } = this.#context;
    const { codeSeconds } = settings.limits;
    if (settings.oneRoom)
      throw new HttpError('one-room', 'This server carries one transfer and makes no codes.');
    const { ttl } = await readJson(raw, MintRequest, '{"ttl":600}');

    const reserved = await this.#countCode(address);
    // A new slot may be one whose host is not back yet, so an address gets no more such chances than by guessing.
    const longest = this.#recovery.inProgress && !(await this.#earlyMints.spend(address, 1));
    const room = { appID: randomUUID(), expiresAt: expiryIn(Math.min(ttl || codeSeconds, codeSeconds)) };
    for (const code of candidateSlots(longest ? Infinity : reserved)) {
      const reservation = { code, ...room };
      if ((await reserve(reservation, store)) !== undefined) continue;
      telemetry.totals.minted++;
      return { ...reservation, signature: this.#recovery.sign(reservation) };
    }
    throw noCodeLeft();
  }

  /** Takes back a slot that this server signed and has forgotten. One that it knows stays as it is, used or not. */
  async restore({ raw, address }: HttpRequest): Promise<Reservation> {
    const { store, telemetry } = this.#context;
    const { signature, ...reservation } = await readJson(
      raw,
      RestoreRequest,
      'the answer of /rendezvous/code',
    );
    let holder = await store.get(keyOf(reservation.code));
    if (holder === valueOf(reservation)) return reservation;
    if (!this.#recovery.verify(reservation, signature) || hasExpired(reservation.expiresAt))
      throw new HttpError('unknown-code', 'That code has expired, or this server did not sign it.');
    if (holder === undefined) {
      await this.#countCode(address);
      holder = await reserve(reservation, store);
      if (holder === undefined) telemetry.totals.restored++;
    }
    if (holder && holder !== valueOf(reservation))
      throw new HttpError('unknown-code', 'That code has been given to someone else.');
    return reservation;
  }

  async redeem({ raw, address }: HttpRequest): Promise<Omit<Reservation, 'code'>> {
    return this.spend((await readJson(raw, RedeemRequest, '{"code":"1234"}')).code, address);
  }

  /** Tells a slot's room, once. */
  async spend(slot: string, address: string): Promise<Omit<Reservation, 'code'>> {
    const { store, telemetry } = this.#context;
    if (!v.is(Slot, slot)) throw new HttpError('bad-request', 'code must be 4 to 8 digits.');
    const key = keyOf(slot);

    // Counted as failed until it succeeds, so that guesses made all at once cannot outrun the limit.
    if (!(await this.#misses.spend(address, 1)))
      throw new HttpError(
        'failed-redeems',
        'Too many unknown codes from your address. Try again in ten minutes.',
      );
    while (this.#recovery.inProgress && (await store.get(key)) === undefined)
      await sleep(RECOVERY_POLL_MS, undefined, { ref: false });
    const [appID, expiresAt] = (await store.spend(key))?.split(' ') ?? [];
    if (!appID || !expiresAt || hasExpired(expiresAt))
      throw new HttpError('unknown-code', 'That code is unknown, used or expired.');
    await this.#misses.refund(address, 1);
    telemetry.totals.redeemed++;
    return { appID, expiresAt };
  }

  /** Counts a code against the limits, and resolves with how many slots are then reserved. */
  async #countCode(address: string): Promise<number> {
    const { codeSeconds, codes } = this.#context.settings.limits;
    if (!(await this.#mints.spend(address, 1)))
      throw new HttpError('codes-per-address', 'Too many codes for your address. Try again within the hour.');
    const reserved = await this.#context.store.count('mints', 1, codeSeconds * 1000 + COOLDOWN_MS);
    if (reserved > codes) throw noCodeLeft();
    return reserved;
  }
}

/** Gives the slot to the room if it is free. If not, resolves with its holder, which is empty once it is used. */
export function reserve(reservation: Reservation, store: Store): Promise<string | undefined> {
  const ms = Date.parse(reservation.expiresAt) - Date.now() + COOLDOWN_MS;
  return store.claim(keyOf(reservation.code), valueOf(reservation), ms);
}

export function expiryIn(seconds: number): string {
  return new Date(Date.now() + seconds * 1000).toISOString();
}

/** Random slots, from the shortest length that stays sparse with so many `reserved`. */
export function* candidateSlots(reserved: number): Generator<string> {
  for (let digits = FEWEST_DIGITS; digits <= MOST_DIGITS; digits++) {
    const [first, end] = [10 ** (digits - 1), 10 ** digits];
    if (digits < MOST_DIGITS && reserved * SPARSENESS > end - first) continue;
    for (let tries = 0; tries < TRIES_PER_LENGTH; tries++) yield String(randomInt(first, end));
  }
}

const keyOf = (slot: string): string => `slot:${slot}`;
const valueOf = ({ appID, expiresAt }: Reservation): string => `${appID} ${expiresAt}`;
const hasExpired = (expiresAt: string): boolean => Date.parse(expiresAt) <= Date.now();
const noCodeLeft = (): HttpError => new HttpError('full', 'The server has no code left. Try again later.');
