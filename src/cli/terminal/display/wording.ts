import type { Offer, Outcome, Path } from '../../../base/events.js';
import { printable } from '../../../base/printable.js';
import { count, formatBytes, formatDuration } from './units.js';

/** Up to this many names get a line each. */
const LISTED_NAMES = 12;

export const PATH_NAMES: Record<Path, string> = { tcp: 'direct TCP', webrtc: 'WebRTC', relay: 'the relay' };

export function describeSas({ sas, pq }: { sas: string; pq: boolean }): string {
  // magic-wormhole's is long, and is shown as its clients show it.
  if (sas.length > 6) return `Verifier ${sas}.`;
  return `Verification digits: ${sas.slice(0, 3)} ${sas.slice(3)}${pq ? ' (post-quantum)' : ''}`;
}

export function describeOffer(offer: Offer, { everyName = false, verb = 'Offer:' } = {}): string {
  const size = offer.bytes === null ? 'size unknown' : formatBytes(offer.bytes);
  if (offer.kind === 'text') return `${verb} text (${size})`;
  const [only, second] = offer.names;
  if (only !== undefined && second === undefined && offer.folders === 0)
    return `${verb} ${printable(only)} (${size})`;

  const contents = [
    count(offer.files, 'file'),
    ...(offer.folders > 0 ? [count(offer.folders, 'folder')] : []),
  ];
  return `${verb} ${contents.join(' and ')} (${size})\n${listNames(offer.names, everyName)}`;
}

export function describeReady(contacts: string[]): string {
  if (contacts.length === 0) return 'Nobody can send here yet. Add a contact with nt pair NAME.';
  return `Ready to receive from ${contacts.map(printable).join(', ')}.`;
}

/** Dot names come last, where a long list cannot scroll them out of sight. */
export function listNames(names: string[], everyName: boolean): string {
  const lines = (some: string[]): string[] => some.map((name) => `  ${printable(name)}`);
  if (names.length <= LISTED_NAMES) return lines(names).join('\n');
  if (!everyName)
    return lines([...names.slice(0, LISTED_NAMES - 1), `and ${names.length - LISTED_NAMES + 1} more`]).join(
      '\n',
    );
  const groups = [false, true].map((dot) => names.filter((name) => name.startsWith('.') === dot).join(', '));
  return lines(groups.filter(Boolean)).join('\n');
}

/** The rest of a sentence that starts with "Sent" or "Received". */
export function describeOutcome({ bytes, resumedBytes, path }: Outcome, seconds: number): string {
  const pace =
    seconds < 1 ? '' : ` in ${formatDuration(seconds)} (${formatBytes((bytes - resumedBytes) / seconds)}/s)`;
  const resumed = resumedBytes > 0 ? ` ${formatBytes(resumedBytes)} of it was there already.` : '';
  return `${formatBytes(bytes)}${pace} over ${PATH_NAMES[path]}.${resumed}`;
}
