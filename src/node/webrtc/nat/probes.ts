// A probe is the port that it was sent to, and a tag over that. So whoever gets one learns its own public port.
import { createHmac, randomInt, timingSafeEqual } from 'node:crypto';

export const FIRST_PORT = 1024;
const PORT_BYTES = 2;
const TAG_BYTES = 16;

export function probeFor(port: number, key: Uint8Array): Buffer {
  const head = Buffer.alloc(PORT_BYTES);
  head.writeUInt16BE(port);
  return Buffer.concat([head, createHmac('sha256', key).update(head).digest().subarray(0, TAG_BYTES)]);
}

/** The port that a probe was sent to, or `undefined` for any other packet. */
export function readProbe(packet: Buffer, key: Uint8Array): number | undefined {
  if (packet.length !== PORT_BYTES + TAG_BYTES) return undefined;
  const port = packet.readUInt16BE();
  return timingSafeEqual(packet, probeFor(port, key)) ? port : undefined;
}

/** Different ports, of those that NATs hand out. */
export function randomPorts(count: number): number[] {
  const ports = new Set<number>();
  while (ports.size < count) ports.add(randomInt(FIRST_PORT, 2 ** 16));
  return [...ports];
}
