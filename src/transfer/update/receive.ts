// The receiver's half of an update. It answers the sender's hashes and chunks as they come between the data.
import type { Channel } from '../../tunnel/channel.js';
import type { Range } from '../contents/ranges.js';
import type { Hash, OldFiles, Writer } from '../ends.js';
import type { Manifest } from '../manifest/manifest.js';
import { encodeBytes, expect } from '../messages.js';
import type { Progress } from '../progress.js';
import { DATA_TYPES, type Gaps } from '../receiving/data.js';
import { Comparison } from './comparison.js';
import { HAS } from './files.js';
import { Patcher } from './patcher.js';
import { Plan } from './plan.js';

/** Few, so that the sender starts to hash while the rest of the destination is looked at. */
const ENTRIES_PER_MESSAGE = 512;

export interface UpdateReceiverOptions {
  manifest: Manifest;
  /** What an earlier part does not hold. */
  missing: readonly Range[];
  writer: Writer;
  old: OldFiles;
  sha256: Hash;
  progress: Progress;
}

/** Tells the sender what is here, and returns the gaps that its data will fill. */
export async function startUpdate(channel: Channel, options: UpdateReceiverOptions): Promise<Gaps> {
  const { manifest, missing, writer, old, sha256, progress } = options;
  progress.update(0, true);
  const has = await sendSurvey(channel, options);
  const comparison = new Comparison(manifest, has, old, sha256);
  const plan = new Plan(manifest, has, missing);
  const patcher = new Patcher(plan, writer, old, sha256);
  let isWriting = false;
  const report = (checked: number): void => progress.update(isWriting ? plan.position : checked, !isWriting);

  return {
    get bytes() {
      return plan.position;
    },
    take(length) {
      isWriting = true;
      return plan.takeData(length);
    },
    async nextMessage() {
      for (;;) {
        for (let step = plan.takeCopy(); step; step = plan.takeCopy()) {
          isWriting = true;
          await patcher.copy(step);
          progress.update(plan.position);
        }
        const message = await expect(channel, ...DATA_TYPES, 'hashes', 'chunks');
        const { type, body } = message;
        if (type !== 'hashes' && type !== 'chunks') return message;
        const answers = await (type === 'hashes' ? comparison.take(body) : patcher.take(body, report));
        if (answers.length > 0)
          await channel.send(encodeBytes(type === 'hashes' ? 'equal' : 'found', answers));
        if (type === 'hashes') report(comparison.position);
      }
    },
  };
}

async function sendSurvey(channel: Channel, { manifest, old }: UpdateReceiverOptions): Promise<Uint8Array> {
  const has = new Uint8Array(manifest.length);
  let count = 0;
  let sent = 0;
  for await (const found of old.survey()) {
    has[count++] = HAS[found];
    if (count - sent < ENTRIES_PER_MESSAGE && count < has.length) continue;
    await channel.send(encodeBytes('have', has.subarray(sent, count)));
    sent = count;
  }
  return has;
}
