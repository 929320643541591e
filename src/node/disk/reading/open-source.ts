import { isUtf8 } from 'node:buffer';
import type { Stats } from 'node:fs';
import { basename, dirname } from 'node:path';
import { NtError } from '../../../base/errors.js';
import type { Reporter } from '../../../base/events.js';
import { bytesSource, textSource, type Source } from '../../../transfer/index.js';
import { byName, numbered, UniqueNames } from '../../../transfer/manifest/names.js';
import { checkName } from '../../../transfer/sources/memory.js';
import type { Input, SourceOptions } from '../../library/options.js';
import { openStdin } from '../../streams/stdio.js';
import { cannot, disk, inside, type LocalPath } from '../disk.js';
import { absolutePath, realPath } from '../paths.js';
import { errorFor } from './failure.js';
import { Listing } from './listing.js';
import { expand } from './patterns.js';
import { isSpecial, nodeStreamSource, openSpecial } from './special.js';
import { treeSource } from './tree-source.js';
import { offeredName, renamedWarning, Walk } from './walk.js';

/** A path that the user gave. */
interface Named {
  shown: string;
  rawName: LocalPath;
  path: LocalPath;
  stats: Stats;
  special: boolean;
}

/** Lists what is to be sent. Anything missing or unreadable fails here, with `disk`, unless `keepGoing` is set. */
export async function openSource(
  input: Input,
  options: SourceOptions,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Source> {
  if (options.name !== undefined) checkName(options.name);
  if (typeof input === 'string') return openPaths([input], options, reporter, signal);
  if (typeof input === 'object' && input !== null) {
    if ('length' in input && input.every((path) => typeof path === 'string'))
      return openPaths(input, options, reporter, signal);
    if ('text' in input && typeof input.text === 'string') return textSource(input.text);
    if ('bytes' in input && input.bytes instanceof Uint8Array)
      return bytesSource(input.bytes, options.name ?? input.name);
    if ('stream' in input && input.stream?.[Symbol.asyncIterator])
      return nodeStreamSource(isStdin(input.stream) ? openStdin() : input.stream, options.name ?? input.name);
  }
  throw new NtError(
    'usage',
    'What to send must be a path, a list of paths, { text }, { bytes } or { stream }.',
  );
}

/** Looks at the descriptor first, since the mere use of `process.stdin` opens it. */
function isStdin(stream: object): boolean {
  return 'fd' in stream && stream.fd === 0 && stream === process.stdin;
}

async function openPaths(
  paths: readonly string[],
  options: SourceOptions,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Source> {
  const { name, exclude = [], gitignore = false } = options;
  const filter =
    exclude.length > 0 || gitignore ? (await import('./filter.js')).Filter.excluding(exclude) : undefined;
  const wanted = new Set<string>();
  for (const given of paths)
    for (const path of await expand(given).catch(cannot(`read "${given}"`))) wanted.add(path);
  const several = paths.length > 1 || wanted.size > 1;
  const prefix = several && name !== undefined ? `${name}/` : '';
  const listing = new Listing(options.keepGoing === true);

  function leaveOut(shown: string, offered: string, cause: unknown): void {
    if (!several || cause instanceof NtError) throw errorFor(shown, { cause });
    listing.leaveOut(prefix + offered, { cause }, shown);
  }

  const items: Named[] = [];
  for (const shown of wanted) {
    const item = await look(shown).catch(
      (cause) => void leaveOut(shown, offeredName(basename(shown)), cause),
    );
    // A shell pattern names files that `exclude` is meant to take out again.
    if (item && !(several && filter?.leavesOut(offeredName(item.rawName), item.stats.isDirectory())))
      items.push(item);
  }
  if (items.length === 0) {
    listing.checkNotEmpty();
    throw new NtError('usage', 'There is nothing to send.');
  }

  const special = items.find((item) => item.special);
  if (special) {
    const { shown, path, stats, rawName } = special;
    if (items.length + listing.skipped.length > 1)
      throw new NtError('usage', `"${shown}" is a stream of unknown length, so it must be sent on its own.`);
    return nodeStreamSource(
      await openSpecial(path, stats).catch(cannot(`read "${shown}"`)),
      name ?? offeredName(rawName),
    );
  }

  const walk = new Walk(listing, reporter, signal);
  if (prefix && name !== undefined) listing.add({ kind: 'folder', name, depth: 0 });
  const tops =
    !several && name !== undefined ? items.map((item) => ({ ...item, name })) : nameApart(items, reporter);
  for (const top of tops) {
    const withGit = gitignore && top.stats.isDirectory();
    try {
      const own = withGit ? await filter?.withGitignore(top.path) : filter;
      await walk.add({ ...top, depth: prefix ? 1 : 0, ownPath: top.path, offered: prefix + top.name }, own);
    } catch (cause) {
      leaveOut(top.shown, top.name, cause);
    }
  }
  listing.checkNotEmpty();
  return treeSource(listing);
}

/** Follows a link, since it was asked for by name. */
async function look(shown: string): Promise<Named> {
  const rawName = (await misreadName(shown)) ?? (basename(await absolutePath(shown)) || 'root');
  const given = typeof rawName === 'string' ? shown : inside(dirname(shown), rawName);
  const stats = await disk.stat(given);
  const special = await isSpecial(given, stats);
  const real = special ? Buffer.from(given) : await realPath(given);
  return { shown, rawName, stats, special, path: isUtf8(real) ? real.toString() : real };
}

/** Node turns bytes of an argument that are not UTF-8 into U+FFFD. This finds the one name that reads so. */
async function misreadName(shown: string): Promise<LocalPath | undefined> {
  const name = basename(shown);
  if (!name.includes('\ufffd')) return undefined;
  const names = await disk.list(dirname(shown), await disk.stat(dirname(shown)));
  const alike = names.filter((raw) => raw.toString() === name);
  if (alike.length <= 1) return alike[0];
  throw new NtError(
    'disk',
    `Cannot tell which file "${shown}" is: several names here that are not UTF-8 read so.`,
    {
      hint: 'Send the folder that holds them.',
    },
  );
}

function nameApart(items: Named[], reporter: Reporter): (Named & { name: string })[] {
  const unique = new UniqueNames();
  const named = items.map((item) => {
    const wanted = offeredName(item.rawName);
    const name = unique.take((number) => numbered(wanted, number, item.stats.isDirectory()));
    if (wanted !== item.rawName)
      reporter.emit({ event: 'warning', message: renamedWarning(name, item.rawName) });
    else if (name !== wanted) {
      reporter.emit({
        event: 'warning',
        message: `"${item.shown}" is sent as "${name}", because its name is taken.`,
      });
    }
    return { ...item, name };
  });
  return named.sort(byName);
}
