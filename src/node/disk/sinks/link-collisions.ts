import type { Entry, Manifest } from '../../../transfer/index.js';
import { fold } from '../../../transfer/manifest/names.js';

/**
 * The entry numbers of links that, on a disk which folds names, would stand where a folder of the offer belongs.
 * What that folder holds would be unpacked through the link, at a depth from which its own links lead outside.
 */
export function collidingLinks(manifest: Manifest): Set<number> {
  const colliding = new Set<number>();
  if (manifest.counts.link === 0) return colliding;
  // Folders that such a disk would merge share a number. Whole paths as keys could take far more memory.
  const folders = new Map<string, number>();
  const around: number[] = [];
  const keyOf = ({ depth, name }: Entry): string => `${around[depth - 1] ?? ''}/${fold(name)}`;
  // A link can come before the folder, so they are looked up in a second round.
  for (const findLinks of [false, true]) {
    let index = 0;
    for (const entry of manifest) {
      if (entry.kind === 'folder') {
        const key = keyOf(entry);
        const number = folders.get(key) ?? folders.size;
        folders.set(key, number);
        around[entry.depth] = number;
      } else if (findLinks && entry.kind === 'link' && folders.has(keyOf(entry))) colliding.add(index);
      index++;
    }
  }
  return colliding;
}
