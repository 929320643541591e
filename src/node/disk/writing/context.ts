import type { Versions } from '../versions.js';
import type { Volume } from '../volume.js';
import type { Claim } from './parts/claim.js';
import type { Flusher } from './flusher.js';
import type { Layout } from './parts/layout.js';
import type { MetadataWriter } from './metadata.js';

/** What the steps of saving an offer share. */
export interface SaveContext {
  layout: Layout;
  volume: Volume;
  claim: Claim;
  flusher: Flusher;
  metadata: MetadataWriter;
  /** What is in the parts, as this receiver last left or found it. */
  versions: Versions;
  /** The entry numbers of the files that the sender gave up. */
  skipped: Set<number>;
  warn: (message: string) => void;
  signal: AbortSignal;
}
