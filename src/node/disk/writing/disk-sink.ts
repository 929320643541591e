import { dirname } from 'node:path';
import type { Offer, Reporter } from '../../../base/events.js';
import type { Manifest, Sink, Writer } from '../../../transfer/index.js';
import { free } from '../../free.js';
import { Claim } from './parts/claim.js';
import { ContentsReader } from '../contents.js';
import { cannot, disk, unless } from '../disk.js';
import { absolutePath } from '../paths.js';
import { finish } from './finishing.js';
import { Flusher } from './flusher.js';
import { Layout } from './parts/layout.js';
import { PartWriter } from './parts/part-writer.js';
import { MetadataWriter } from './metadata.js';
import { readPart } from './parts/changes.js';
import { describeLosses, scanParts } from './parts/scan-parts.js';
import { volumeOf, type Volume } from '../volume.js';

/** Returns the first folder that had to be made. Node's recursive `mkdir` never returns for one under /proc. */
async function makeFolders(path: string): Promise<string | undefined> {
  if (await disk.stat(path).catch(unless('ENOENT'))) return undefined;
  const above = dirname(path) === path ? undefined : await makeFolders(dirname(path));
  await disk.mkdir(path, 0o777).catch(unless('EEXIST'));
  return above ?? path;
}

/** Saves into a folder, which is made and tried at once. */
export async function diskSink(
  dir: string,
  ifTaken: 'number' | 'overwrite' | 'update',
  reporter: Reporter,
): Promise<Sink> {
  const folder = await absolutePath(dir).catch(cannot(`find the folder "${dir}"`));
  const firstMade = await makeFolders(folder).catch(cannot(`create the folder "${dir}"`));
  await (await Claim.open(folder).catch(cannot(`write to "${dir}"`))).release();
  const warn = (message: string): void => reporter.emit({ event: 'warning', message });
  const closers: (() => Promise<void>)[] = [];

  function plan(manifest: Manifest, { rules }: Volume, claim: Claim, signal: AbortSignal): Promise<Layout> {
    return Layout.plan(folder, manifest, { ...rules, folds: rules.folds || claim.folds }, claim, signal);
  }

  async function preview({ bytes }: Offer, manifest: Manifest, signal: AbortSignal): Promise<void> {
    const volume = await volumeOf(folder);
    const { freeBytes = Infinity } = volume;
    // How much room an update takes is not known yet.
    if (bytes !== null && bytes > freeBytes && ifTaken !== 'update') {
      const [needed, left] = [bytes, freeBytes].map((count) => count.toLocaleString('en'));
      warn(`This may not fit: it takes ${needed} bytes, and the disk reports ${left} free.`);
    }
    if (!(await Layout.mayResume(folder, manifest, volume.rules))) return;
    // The claim is not kept while the user thinks, who may well rename the part.
    const claim = await Claim.open(folder);
    try {
      (await describeLosses(await plan(manifest, volume, claim, signal), claim, signal)).forEach(warn);
    } finally {
      await claim.release();
    }
  }

  /** Flushes the new names, and those of the folders that were made to hold them. */
  async function flushNames(flusher: Flusher): Promise<void> {
    const top = firstMade === undefined ? folder : dirname(firstMade);
    for (let path = folder; ; path = dirname(path)) {
      await flusher.folder(path, '.');
      if (path.length <= top.length || path === dirname(path)) break;
    }
    await flusher.settle();
  }

  async function open(offer: Offer, manifest: Manifest, signal: AbortSignal): Promise<Writer> {
    const claim = await Claim.open(folder);
    closers.push(() => claim.release());
    const volume = await volumeOf(folder);
    const layout = await plan(manifest, volume, claim, signal);
    const { held, versions } = await scanParts(layout, claim, signal);
    const flusher = new Flusher(claim.path, volume, manifest.length);
    const metadata = new MetadataWriter(warn);
    const skipped = new Set<number>();
    const context = { layout, volume, claim, flusher, metadata, versions, skipped, warn, signal };
    const writer = new PartWriter(context, offer.kind === 'stream');
    const old = ifTaken === 'update' ? new (await import('./old-files.js')).DiskOldFiles(context) : undefined;
    const reader = new ContentsReader(() => layout.files(), readPart);
    closers.push(
      () => flusher.idle(),
      () => writer.close(),
      () => reader.close(),
      async () => old?.close(),
    );

    return {
      part: { held, read: (into, position) => reader.read(into, position, signal) },
      old,
      write: (bytes, position) => writer.write(bytes, position),
      writeZeros: (length, position) => writer.writeZeros(length, position),
      skip(index) {
        skipped.add(index);
        return Promise.resolve(true);
      },
      release: free,
      async finish() {
        await reader.close();
        await old?.close();
        await writer.finish();
        await claim.verify();
        const overwrite = ifTaken !== 'number';
        const saved = await finish(context, { overwrite, renamed: writer.renamed, old }).catch(
          cannot('save the files'),
        );
        await flushNames(new Flusher(claim.path, volume, 1)).catch(cannot('flush the destination'));
        return saved;
      },
    };
  }

  return {
    preview: (...args) => preview(...args).catch(cannot('write to the destination')),
    update: () => void (ifTaken = 'update'),
    open: (...args) => open(...args).catch(cannot('write to the destination')),
    async close() {
      for (const close of closers.splice(0).reverse()) await close();
    },
  };
}
