import { createCipheriv, createHash } from 'node:crypto';

const LARGEST_BYTES = 200_000;

/** What the file of this name holds: a size and bytes that follow from the name alone. */
export function contentsOf(name) {
  const key = createHash('sha256').update(name).digest();
  const size = key.readUInt32BE() % LARGEST_BYTES;
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

export const fileName = (contact, number) => `${contact}_${number}.bin`;
