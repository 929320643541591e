import { MAX_CLIMBED_NAMES, pastLimit } from './limits.js';
import { fold } from './names.js';

/** Absolute on any platform, relative to a drive, or no path at all. */
const NOT_RELATIVE = /^$|^[/\\]|^[A-Za-z]:|[\0\p{Cs}]/u;

/** The names that a target goes down through before its last `..`: `a` and `b` in `../a/b/../c`. */
export function climbedNames(target: string): string[] {
  const steps = target.split('/');
  return steps.slice(0, steps.lastIndexOf('..') + 1).filter((step) => !['', '.', '..'].includes(step));
}

function staysInside(target: string, depth: number): boolean {
  if (depth === 0 || NOT_RELATIVE.test(target)) return false;
  // Windows would count the steps differently.
  if (target.includes('\\') && target.split(/[/\\]/).includes('..')) return false;
  let level = depth;
  for (const step of target.split('/')) {
    if (step === '..') level--;
    else if (step !== '' && step !== '.') level++;
    if (level === 0) return false;
  }
  return true;
}

/**
 * Admits only links that stay inside their top-level folder, alone and in any chain.
 *
 * Counting a target's steps is exact unless `..` follows a step through another link. So no name may be
 * both that of a link and one that a target climbs back from. Going down through a link is safe, as it stays inside too.
 */
export class LinkGuard {
  readonly #links = new Set<string>();
  readonly #climbed = new Set<string>();

  admits({ name, depth, target }: { name: string; depth: number; target: string }): boolean {
    if (!staysInside(target, depth)) return false;
    const own = fold(name);
    const isLink = (step: string): boolean => step === own || this.#links.has(step);
    return !this.#climbed.has(own) && !climbedNames(target).map(fold).some(isLink);
  }

  add({ name, target }: { name: string; target: string }): void {
    this.#links.add(fold(name));
    for (const step of climbedNames(target)) this.#climbed.add(fold(step));
    if (this.#climbed.size > MAX_CLIMBED_NAMES)
      throw pastLimit('The offer', MAX_CLIMBED_NAMES, 'names before a ".." in the targets of links');
  }
}
