// How a source is put to magic-wormhole, which offers one thing: a text, a file, or a folder as a zip.
import type { Offer } from '../../base/events.js';
import { encodeJson } from '../../base/json.js';
import type { Entry, Manifest, Source } from '../../transfer/index.js';
import { pastLimit } from '../../transfer/manifest/limits.js';
import { type WireOffer, ZIP_MODE } from '../messages.js';
import type { WormholePlatform } from '../platform.js';
import { unsupported } from '../setup.js';
import { type ZipMember, zip, zipSize } from '../zip/write.js';
import { inOrder, type Pieces, resized } from './pieces.js';

/** A text goes through the mailbox server, in hex, and must fit a frame of 1 MiB. */
const MAX_TEXT_BYTES = 500_000;
/** The folder that holds several paths, unless the user names one. */
const BUNDLE_NAME = 'files';

export interface Outgoing {
  offer: Offer & { bytes: number };
  wire: WireOffer;
  /** What travels by transit. A text has none. */
  payload?: { size: number; read(signal: AbortSignal): Pieces };
  /** What the protocol has no place for, in a sentence each. */
  omissions: string[];
}

/** Throws for a source that the protocol cannot carry. */
export async function prepare(
  source: Source,
  platform: WormholePlatform,
  signal: AbortSignal,
): Promise<Outgoing> {
  const { kind, manifest } = source;
  if (kind === 'stream')
    throw unsupported(
      'cannot send a stream of unknown length',
      'Save it to a file, or use nt on both sides.',
    );
  const offer = { ...manifest.describe(kind), bytes: manifest.bytes };
  if (kind === 'text') return { offer, wire: { message: await textOf(source, signal) }, omissions: [] };

  const [top] = manifest.tops;
  if (top?.kind === 'file' && manifest.length === 1) {
    const wire = { file: { filename: top.name, filesize: top.size } };
    const read = (signal: AbortSignal): Pieces => inOrder(source, signal)(top.size);
    return { offer, wire, payload: { size: top.size, read }, omissions: [] };
  }

  if (offer.files === 0) throw unsupported('cannot send a folder with no files in it');
  const folder = manifest.tops.length === 1 ? top : undefined;
  const dirname = folder?.name ?? BUNDLE_NAME;
  const members = { [Symbol.iterator]: () => filesOf(manifest, folder ? `${folder.name}/` : '') };
  const size = zipSize(members);
  return {
    offer: { ...offer, names: [`${dirname}/`] },
    wire: {
      directory: { mode: ZIP_MODE, dirname, zipsize: size, numbytes: offer.bytes, numfiles: offer.files },
    },
    payload: { size, read: (signal) => zip(members, inOrder(source, signal), platform.crc32) },
    omissions: omissionsOf(manifest),
  };
}

async function textOf(source: Source, signal: AbortSignal): Promise<string> {
  const { bytes } = source.manifest;
  let text = '';
  for await (const whole of resized(inOrder(source, signal)(bytes), bytes))
    text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(whole);
  if (encodeJson(text).length <= MAX_TEXT_BYTES) return text;
  throw pastLimit('The text', MAX_TEXT_BYTES, 'bytes for magic-wormhole', 'Send it as a file.');
}

function* filesOf(manifest: Manifest, prefix: string): Generator<ZipMember> {
  for (const { kind, path, size, mode, mtime } of manifest)
    if (kind === 'file') yield { path: path.slice(prefix.length), size, mode, mtime };
}

/** Clients make a link into a file that holds its target, and some fail on an entry for a folder. */
function omissionsOf(manifest: Manifest): string[] {
  const left = { links: [] as string[], 'empty folders': [] as string[] };
  /** The folders around the current entry in which no file has been seen. */
  let unfilled: Entry[] = [];
  const leave = (depth: number): void => {
    left['empty folders'].push(...unfilled.filter((folder) => folder.depth >= depth).map(({ path }) => path));
    unfilled = unfilled.filter((folder) => folder.depth < depth);
  };
  for (const entry of manifest) {
    leave(entry.depth);
    if (entry.kind === 'link') left.links.push(entry.path);
    else unfilled = entry.kind === 'folder' ? [...unfilled, entry] : [];
  }
  leave(0);
  return Object.entries(left).flatMap(([what, [first, ...more]]) => {
    const others = more.length > 0 ? ` and ${more.length} more` : '';
    return first === undefined ? [] : [`magic-wormhole cannot carry ${what}. Left out: "${first}"${others}.`];
  });
}
