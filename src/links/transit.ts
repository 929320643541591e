// A magic-wormhole transit relay joins two TCP connections that present the same token, and carries any bytes.
import { bytesToHex } from '@noble/hashes/utils.js';
import { NtError } from '../base/errors.js';
import { isAuto, PUBLIC_TRANSIT } from '../rooms/address.js';
import { type ByteStream, expectText, writeText } from './byte-stream.js';
import type { Address } from './signals.js';

const SETTING = /^tcp:(?:([\w.-]{1,253})|\[([\da-f:.]{2,45})\]):(\d{1,5})$/i;

function readTransit(setting: string): Address | undefined {
  const [, name, ipv6, digits] = SETTING.exec(setting.trim()) ?? [];
  const [host, port] = [name ?? ipv6, Number(digits)];
  return host !== undefined && port >= 1 && port <= 65535 ? { host, port } : undefined;
}

export function isTransit(setting: string): boolean {
  return readTransit(setting) !== undefined;
}

/** Reads `tcp:HOST:PORT`, with an IPv6 address in brackets. Throws `usage` for anything else. */
export function parseTransit(setting: string): Address {
  const address = readTransit(String(setting));
  if (address) return address;
  throw new NtError('usage', `"${setting}" is not the address of a transit relay.`, {
    hint: 'Write it as tcp:HOST:PORT.',
  });
}

/** The relay that these settings name or imply, if any. */
export function transitOf({ server, transit }: { server?: string; transit?: string }): Address | undefined {
  if (transit !== undefined) return parseTransit(transit);
  return server?.trim() === 'public' || isAuto(server) ? PUBLIC_TRANSIT : undefined;
}

export function hostAndPort({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export interface TransitTicket {
  /** 32 bytes, the same on both sides. */
  token: Uint8Array;
  /** 8 bytes that differ between the sides, so that the relay never joins a side to itself. */
  side: Uint8Array;
}

/**
 * The opening exchange with a relay. Resolves when the peer has come too, which may be never.
 * Write nothing else before that: the relay would hang up.
 */
export async function joinTransit(
  stream: ByteStream,
  { token, side }: TransitTicket,
  signal: AbortSignal,
): Promise<void> {
  await writeText(stream, `please relay ${bytesToHex(token)} for side ${bytesToHex(side)}\n`, signal);
  await expectText(stream, 'ok\n', signal);
}
