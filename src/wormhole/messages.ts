// What magic-wormhole's clients say to each other. Newer ones add fields, which are ignored.
import * as v from 'valibot';
import { NtError } from '../base/errors.js';
import { quote } from '../rooms/refusal.js';
import { Count } from '../transfer/manifest/manifest.js';
import { farewellFor } from '../tunnel/farewell.js';
import type { Side } from './setup.js';

/** The only mode that clients accept, whether or not anything is deflated. */
export const ZIP_MODE = 'zipfile/deflated';
export const NO_RESUME = 'A magic-wormhole transfer cannot resume. Send again, with a new code.';

export const PakeMessage = v.object({ pake_v1: v.pipe(v.string(), v.regex(/^[\da-f]{66}$/i)) });

const FileOffer = v.object({ filename: v.string(), filesize: Count });
const FolderOffer = v.object({
  mode: v.string(),
  dirname: v.string(),
  zipsize: Count,
  numbytes: Count,
  numfiles: Count,
});
export type FolderOffer = v.InferOutput<typeof FolderOffer>;

const WireOffer = v.object({
  message: v.nullish(v.string()),
  file: v.nullish(FileOffer),
  directory: v.nullish(FolderOffer),
});
export type WireOffer = v.InferOutput<typeof WireOffer>;

export const Message = v.object({
  transit: v.nullish(v.looseObject({ 'hints-v1': v.nullish(v.array(v.unknown())) })),
  offer: v.nullish(WireOffer),
  answer: v.nullish(v.object({ message_ack: v.nullish(v.string()), file_ack: v.nullish(v.string()) })),
  error: v.nullish(v.string()),
});
export type Message = v.InferOutput<typeof Message>;

/** The receiver's one record on the transit connection. */
export const Receipt = v.object({ ack: v.string(), sha256: v.nullish(v.string()) });

/** What clients send for a declined offer. */
const DECLINED = 'transfer rejected';

/** What the peer is told of a failure here. */
export function reasonFor(error: NtError): string {
  if (error.code === 'declined') return DECLINED;
  if (error.code === 'sas-refused') return 'verification was refused';
  return (error.code !== 'aborted' && farewellFor(error).message) || 'the transfer was stopped';
}

/** The failure here for what the peer told. The protocol has only text for that. */
export function errorFor(reason: string, peer: Side): NtError {
  if (reason === DECLINED) {
    return new NtError('declined', `The ${peer} declined the transfer.`, {
      hint: 'magic-wormhole also declines when the name is taken or the disk is full. Another try needs a new code.',
    });
  }
  if (/\bverification (check|was refused)/.test(reason))
    return new NtError('sas-refused', `The ${peer} did not confirm that the verifiers match.`);
  return new NtError('cancelled', `The ${peer} gave up: ${quote(reason)}`, { hint: NO_RESUME });
}

export function violation(peer: Side, what: string): NtError {
  return new NtError('protocol', `The ${peer} sent ${what}.`);
}
