// Loaded only for a post-quantum code.
import { CipherSuite, ExportOnly, HkdfSha256 } from '@hpke/core';
import { expand, extract } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { NtError } from '../base/errors.js';
import type { Kem, KemName, Random } from './kems.js';

const INFO = utf8ToBytes('nt/1 hpke');
const EXPORTER_CONTEXT = utf8ToBytes('nt/1 secret');
const SECRET_BYTES = 32;
/** What both KEMs consume for one encapsulation, and ample for a key pair. */
const SEED_BYTES = 64;

type Input = ArrayBufferLike | ArrayBufferView;

function bytesOf(input: Input): Uint8Array {
  return ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input);
}

const bufferOf = (bytes: Uint8Array): Promise<ArrayBuffer> => Promise.resolve(Uint8Array.from(bytes).buffer);

/** hpke-js's HKDF with noble in place of `crypto.subtle`, which a page on plain http does not have. */
export class PortableHkdf extends HkdfSha256 {
  override extract(salt: Input, ikm: Input): Promise<ArrayBuffer> {
    return bufferOf(extract(sha256, bytesOf(ikm), bytesOf(salt)));
  }

  override expand(prk: Input, info: Input, length: number): Promise<ArrayBuffer> {
    return bufferOf(expand(sha256, bytesOf(prk), bytesOf(info), length));
  }

  override async extractAndExpand(
    salt: Input,
    ikm: Input,
    info: Input,
    length: number,
  ): Promise<ArrayBuffer> {
    return this.expand(await this.extract(salt, ikm), info, length);
  }
}

export async function importKem(name: KemName): Promise<CipherSuite['kem']> {
  if (name === 'x-wing') return new (await import('@hpke/hybridkem-x-wing')).XWing();
  if (!('subtle' in crypto && crypto.subtle)) {
    throw new NtError('usage', `The ${name} KEM needs WebCrypto, which a page on plain http does not have.`, {
      hint: 'Use the default KEM, or open the page over https.',
    });
  }
  return new (await import('@hpke/hybridkem-x25519-kyber768')).HybridkemX25519Kyber768();
}

export async function createKem(name: KemName, random: Random): Promise<Kem> {
  const suite = new CipherSuite({
    kem: await importKem(name),
    kdf: new PortableHkdf(),
    aead: new ExportOnly(),
  });
  return {
    name,
    async encapsulate(publicKey) {
      const recipientPublicKey = await suite.kem.deserializePublicKey(publicKey);
      const context = await suite.createSenderContext({
        recipientPublicKey,
        info: INFO,
        ekm: random(SEED_BYTES),
      });
      return {
        enc: bytesOf(context.enc),
        secret: bytesOf(await context.export(EXPORTER_CONTEXT, SECRET_BYTES)),
      };
    },
    async generate() {
      const recipientKey = await suite.kem.deriveKeyPair(random(SEED_BYTES));
      return {
        publicKey: bytesOf(await suite.kem.serializePublicKey(recipientKey.publicKey)),
        async decapsulate(enc) {
          const context = await suite.createRecipientContext({ recipientKey, enc, info: INFO });
          return bytesOf(await context.export(EXPORTER_CONTEXT, SECRET_BYTES));
        },
      };
    },
  };
}
