import type { Destination, Offer } from '../../browser.js';

/** The one file that an offer becomes, unless it goes into a folder. */
export interface Download {
  name: string;
  /** Unknown for a stream or a zip. */
  size: number | null;
}

/** A place that is ready for the bytes. */
export interface SaveTarget {
  destination: Destination;
  /** Call when everything has arrived. Says where it is, and how to save it again if that is possible. */
  finish(): Promise<{ where: string; repeat?: () => void }>;
  /** Call after a failure, to remove what could pass for the file. */
  discard?(): Promise<void>;
}

/** A stream gets anything but a lone file as a zip. */
export function isZipped({ kind, names, files, folders }: Offer): boolean {
  return kind === 'files' && (names.length > 1 || files !== 1 || folders > 0);
}

export function downloadOf(offer: Offer): Download {
  const [first = 'file', ...others] = offer.names;
  if (!isZipped(offer)) return { name: first, size: offer.bytes };
  return { name: `${others.length > 0 ? 'files' : first.replace(/\/$/, '')}.zip`, size: null };
}
