import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CLONE = fileURLToPath(new URL('../..', import.meta.url));

/** Every package in the lock file, by its folder. */
export const LOCKED = JSON.parse(readFileSync(join(CLONE, 'package-lock.json'), 'utf8')).packages;

/** A failure that its message explains in full. */
export class Refusal extends Error {}
