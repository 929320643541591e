import type { Setup } from '../setup.js';

const INTERVAL_MS = 100;

/**
 * Returns a function to call with how much of `size` has travelled, which reports ten times a second and at the end.
 * A zip's size is not that of its contents, so the reports are scaled to the `total` that was offered.
 */
export function progressOf(
  size: number,
  total: number,
  { platform, reporter }: Setup,
): (done: number) => void {
  let dueAt = -Infinity;
  return (done) => {
    const now = platform.clock.now();
    if (now < dueAt && done < size) return;
    dueAt = now + INTERVAL_MS;
    reporter.emit({
      event: 'progress',
      bytes: done === size ? total : Math.floor(done * (total / size)),
      total,
    });
  };
}
