// Keeps two receivers in one folder off each other's parts.
//
// Node has no file lock, and one that a killed process leaves behind must not stand in the way of resuming.
// So each receiver lists its parts in a hidden file of its own, and only then reads the lists of the others:
// of two that want the same part, at least one sees the other. A dead receiver's list is removed.
import { randomBytes } from 'node:crypto';
import { constants } from 'node:fs';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { systemClock } from '../../../../base/clock.js';
import { NtError } from '../../../../base/errors.js';
import { sleep } from '../../../../base/waiting.js';
import { disk, inside, unless } from '../../disk.js';
import { CLAIM_NAME } from '../../name-rules.js';
import { isRunning, machineIds, type MachineIds } from './machine.js';

const RENEW_MS = 10_000;
/** A receiver on another machine, or in another container, counts as dead after this long without renewing. */
const ABANDONED_MS = 120_000;
/** For this long after a renewal, nobody can have taken the claim for abandoned, so it is not looked at. */
const TRUSTED_MS = 30_000;
/** A claim this old can be removed without harm: if its owner lives, it notices before its next change. */
const UNTRUSTED_MS = TRUSTED_MS + 2000;
const WATCH_EVERY_MS = 1000;

/** The steady clock stands still while the machine is suspended, and the wall clock can be set back. */
interface Moment {
  steady: number;
  wall: number;
}

function now(): Moment {
  return { steady: performance.now(), wall: Date.now() };
}

function isRecent({ steady, wall }: Moment): boolean {
  return performance.now() - steady < TRUSTED_MS && Math.abs(Date.now() - wall) < TRUSTED_MS;
}

export class Claim {
  /** The owner that this disk gives to what we create. */
  readonly uid: number;
  /** Whether this folder ignores case. */
  readonly folds: boolean;
  readonly #folder: string;
  readonly #name: string;
  readonly #machine: MachineIds;
  readonly #renewal: NodeJS.Timeout;
  #renewed = now();
  /** The last renewal that came late. Another receiver may have been just about to remove the claim. */
  #lapsed: Moment | undefined;

  private constructor(folder: string, name: string, machine: MachineIds, uid: number, folds: boolean) {
    this.#machine = machine;
    this.#folder = folder;
    this.#name = name;
    this.uid = uid;
    this.folds = folds;
    this.#renewal = setInterval(() => void this.#renew(), RENEW_MS).unref();
  }

  /** An empty claim. That it can be made shows that the folder can be written to. */
  static async open(folder: string): Promise<Claim> {
    const machine = await machineIds();
    const name = `.nt-claim-${machine.own}-${process.pid}-${randomBytes(4).toString('hex')}`;
    await disk.close(await disk.open(inside(folder, name), 'wx', 0o600));
    const { uid } = await disk.lstat(inside(folder, name));
    const folds = (await disk.find(inside(folder, name.toUpperCase()))) !== undefined;
    return new Claim(folder, name, machine, uid, folds);
  }

  get path(): string {
    return inside(this.#folder, this.#name);
  }

  /** Whether `guard` has nothing to do. */
  get isTrusted(): boolean {
    return isRecent(this.#renewed) && !(this.#lapsed && isRecent(this.#lapsed));
  }

  /** Claims these names in place of any before, and returns all that other receivers claim. */
  async reserve(names: string[], signal = new AbortController().signal): Promise<string[]> {
    // Windows refuses O_TRUNC without O_CREAT, and O_CREAT would bring back a claim that was removed.
    const fd = await disk.open(this.path, constants.O_WRONLY | constants.O_NOFOLLOW);
    try {
      await disk.truncate(fd, 0);
      await disk.write(fd, Buffer.from(names.join('/')), 0);
    } finally {
      await disk.close(fd);
    }
    const listed = (await readdir(this.#folder).catch(unless('EACCES'))) ?? [];
    const others = listed.filter((name) => name !== this.#name && CLAIM_NAME.test(name));
    const claims = others.map((name) =>
      this.#claimedBy(name, names, signal).catch(unless('ENOENT', 'EACCES', 'EPERM')),
    );
    return (await Promise.all(claims)).flatMap((claimed) => claimed ?? []);
  }

  /** Throws if another receiver took this one for dead, and so may be using its parts. */
  async verify(): Promise<void> {
    if (await disk.find(this.path)) return;
    throw new NtError('disk', 'The destination was cleared, or taken over by another receiver.');
  }

  /** Comes before every change to a part. As `verify`, but it goes to the disk only after a pause. */
  async guard(): Promise<void> {
    if (this.isTrusted) return;
    if (!isRecent(this.#renewed)) await this.#renew();
    await this.verify();
  }

  async release(): Promise<void> {
    clearInterval(this.#renewal);
    // One that cannot be removed is void once this process ends.
    await Promise.allSettled([disk.unlink(this.path)]);
  }

  /** A write is dated by the disk's clock, as others expect. If it fails, the claim is soon not trusted. */
  async #renew(): Promise<void> {
    const started = now();
    const flag = constants.O_WRONLY | constants.O_APPEND | constants.O_NOFOLLOW;
    const [{ status }] = await Promise.allSettled([writeFile(this.path, '/', { flag })]);
    if (status === 'rejected') return;
    if (!isRecent(this.#renewed)) this.#lapsed = now();
    this.#renewed = started;
  }

  async #claimedBy(name: string, wanted: string[], signal: AbortSignal): Promise<string[]> {
    const path = inside(this.#folder, name);
    const stats = await disk.lstat(path);
    // Another user's parts are never touched anyway.
    if (!stats.isFile() || stats.uid !== this.uid) return [];
    const [, machine, pid] = CLAIM_NAME.exec(name) ?? [];
    // The disk's clock dates both files, and may differ from ours.
    const ageMs = (await disk.lstat(this.path)).mtimeMs - stats.mtimeMs;
    let alive = machine === this.#machine.own ? await isRunning(Number(pid)) : ageMs < ABANDONED_MS;
    const claimed = alive ? (await readFile(path, 'utf8')).split('/') : [];
    // A receiver of the first release was killed here, or is at work on a machine of the same name.
    if (alive && machine === this.#machine.legacy && !(await isRunning(Number(pid)))) {
      const ours = new Set(wanted);
      if (claimed.some((part) => ours.has(part)))
        alive = await growsWithin(path, stats.size, UNTRUSTED_MS - Math.max(ageMs, 0), signal);
    }
    if (alive) return claimed;
    await disk.unlink(path);
    return [];
  }
}

/** Reads the claim each time, since a network disk answers for its size from a cache. */
async function growsWithin(path: string, size: number, ms: number, signal: AbortSignal): Promise<boolean> {
  for (let left = ms; left > 0; left -= WATCH_EVERY_MS) {
    await sleep(systemClock, WATCH_EVERY_MS, signal);
    if ((await readFile(path)).length !== size) return true;
  }
  return false;
}
