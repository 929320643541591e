import { dirname, resolve } from 'node:path';
import type { Offer, Reporter } from '../../../base/events.js';
import type { Manifest, Sink, Writer } from '../../../transfer/index.js';
import { free } from '../../free.js';
import { Claim } from './claim.js';
import { ContentsReader } from '../contents.js';
import { cannot, disk, unless } from '../disk.js';
import { finish } from './finishing.js';
import { Flusher } from './flusher.js';
import { Layout } from './layout.js';
import { PartWriter } from './part-writer.js';
import { MetadataWriter } from './metadata.js';
import { scanParts } from './scan-parts.js';
import { volumeOf } from './volume.js';

/** Returns the first folder that had to be made. Node's recursive `mkdir` never returns for one under /proc. */
async function makeFolders(path: string): Promise<string | undefined> {
  if (await disk.stat(path).catch(unless('ENOENT'))) return undefined;
  const above = dirname(path) === path ? undefined : await makeFolders(dirname(path));
  await disk.mkdir(path, 0o777).catch(unless('EEXIST'));
  return above ?? path;
}

/** Saves into a folder, which is made and tried at once. */
export async function diskSink(dir: string, overwrite: boolean, reporter: Reporter): Promise<Sink> {
  const folder = resolve(dir);
  const firstMade = await makeFolders(folder).catch(cannot(`create the folder "${dir}"`));
  await (await Claim.open(folder).catch(cannot(`write to "${dir}"`))).release();
  const warn = (message: string): void => reporter.emit({ event: 'warning', message });
  const closers: (() => Promise<void>)[] = [];

  async function preview({ bytes }: Offer): Promise<void> {
    const { freeBytes = Infinity } = await volumeOf(folder);
    if (bytes === null || bytes <= freeBytes) return;
    const [needed, left] = [bytes, freeBytes].map((count) => count.toLocaleString('en'));
    warn(`This may not fit: it takes ${needed} bytes, and the disk reports ${left} free.`);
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
    const layout = await Layout.plan(
      folder,
      manifest,
      { ...volume.rules, folds: volume.rules.folds || claim.folds },
      claim,
      signal,
    );
    const { held, present } = await scanParts(layout, claim, signal);
    const flusher = new Flusher(claim.path, volume, manifest.length);
    const context = { layout, claim, flusher, metadata: new MetadataWriter(warn), warn, signal };
    const writer = new PartWriter(context, present, offer.kind === 'stream');
    const reader = new ContentsReader(() => layout.files());
    closers.push(
      () => flusher.idle(),
      () => writer.close(),
      () => reader.close(),
    );

    return {
      part: { held, read: (into, position) => reader.read(into, position, signal) },
      write: (bytes, position) => writer.write(bytes, position),
      release: free,
      async finish() {
        await reader.close();
        await writer.finish();
        await claim.verify();
        const saved = await finish(context, { overwrite, renamed: writer.renamed }).catch(
          cannot('save the files'),
        );
        await flushNames(new Flusher(claim.path, volume, 1)).catch(cannot('flush the destination'));
        return saved;
      },
    };
  }

  return {
    preview,
    open: (...args) => open(...args).catch(cannot('write to the destination')),
    async close() {
      for (const close of closers.splice(0).reverse()) await close();
    },
  };
}
