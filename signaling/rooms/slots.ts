import { randomInt, randomUUID } from 'node:crypto';
import * as v from 'valibot';
import { readJson } from '../http/body.js';
import type { ServerContext } from '../context.js';
import type { HttpRequest } from '../http/request.js';
import { HttpError } from '../http/error.js';
import { AddressQuota } from '../limits/prefixes.js';

const FEWEST_DIGITS = 4;
const MOST_DIGITS = 8;
/** Slots get a digit longer once one in this many is handed out, so that a guess rarely hits. */
const SPARSENESS = 20;
const TRIES_PER_LENGTH = 4;
/** A slot stays reserved after its code's lifetime, so that a late receiver does not spend a stranger's code. */
const COOLDOWN_MS = 10 * 60_000;
const MINT_WINDOW_MS = 60 * 60_000;
const REDEEM_WINDOW_MS = 10 * 60_000;

const MintRequest = v.object({ ttl: v.optional(v.pipe(v.number(), v.minValue(0))) });
const RedeemRequest = v.object({ code: v.pipe(v.string(), v.regex(/^\d{4,8}$/)) });

/** What a slot stands for. The Go servers, and so the routes, call the slot a code. */
interface Reservation {
  appID: string;
  expiresAt: string;
}

export async function mint(
  { raw, address }: HttpRequest,
  context: ServerContext,
): Promise<Reservation & { code: string }> {
  const { settings, store, telemetry } = context;
  const { codeSeconds, codesPerAddress, codes } = settings.limits;
  if (settings.oneRoom)
    throw new HttpError('one-room', 'This server carries one transfer and makes no codes.');
  const { ttl } = await readJson(raw, MintRequest, '{"ttl":600}');

  if (!(await new AddressQuota(store, 'mints', codesPerAddress, MINT_WINDOW_MS).spend(address, 1)))
    throw new HttpError('codes-per-address', 'Too many codes for your address. Try again within the hour.');
  const reserved = await store.count('mints', 1, codeSeconds * 1000 + COOLDOWN_MS);
  if (reserved <= codes) {
    const seconds = Math.min(ttl || codeSeconds, codeSeconds);
    const appID = randomUUID();
    for (const code of candidateSlots(reserved)) {
      const reservation = await reserve(code, appID, seconds, context);
      if (!reservation) continue;
      telemetry.totals.minted++;
      return { code, ...reservation };
    }
  }
  throw new HttpError('full', 'The server has no code left. Try again later.');
}

/** Gives the slot to the room, unless it is in use or cooling down. */
export async function reserve(
  slot: string,
  appID: string,
  seconds: number,
  { store }: ServerContext,
): Promise<Reservation | undefined> {
  const reservation = { appID, expiresAt: new Date(Date.now() + seconds * 1000).toISOString() };
  const holder = await store.claim(
    `slot:${slot}`,
    `${appID} ${reservation.expiresAt}`,
    seconds * 1000 + COOLDOWN_MS,
  );
  return holder === undefined ? reservation : undefined;
}

export async function redeem({ raw, address }: HttpRequest, context: ServerContext): Promise<Reservation> {
  const { settings, store, telemetry } = context;
  const { code } = await readJson(raw, RedeemRequest, '{"code":"1234"}');

  // Counted as failed until it succeeds, so that guesses made all at once cannot outrun the limit.
  const failures = new AddressQuota(
    store,
    'misses',
    settings.limits.failedRedeemsPerAddress,
    REDEEM_WINDOW_MS,
  );
  if (!(await failures.spend(address, 1)))
    throw new HttpError(
      'failed-redeems',
      'Too many unknown codes from your address. Try again in ten minutes.',
    );
  const [appID, expiresAt] = (await store.spend(`slot:${code}`))?.split(' ') ?? [];
  if (!appID || !expiresAt || Date.parse(expiresAt) <= Date.now())
    throw new HttpError('unknown-code', 'That code is unknown, used or expired.');
  await failures.refund(address, 1);
  telemetry.totals.redeemed++;
  return { appID, expiresAt };
}

/** Random slots, from the shortest length that stays sparse with so many `reserved`. */
export function* candidateSlots(reserved: number): Generator<string> {
  for (let digits = FEWEST_DIGITS; digits <= MOST_DIGITS; digits++) {
    const [first, end] = [10 ** (digits - 1), 10 ** digits];
    if (digits < MOST_DIGITS && reserved * SPARSENESS > end - first) continue;
    for (let tries = 0; tries < TRIES_PER_LENGTH; tries++) yield String(randomInt(first, end));
  }
}
