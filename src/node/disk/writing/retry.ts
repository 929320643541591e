import { systemClock } from '../../../base/clock.js';
import { hasCode } from '../disk.js';
import type { NameRules } from '../name-rules.js';

const FIRST_WAIT_MS = 10;
/** The waits double up to this one, and come to about 10 seconds. */
const LAST_WAIT_MS = 5120;

/** On Windows's disks, a virus scanner or the indexer holds a new file for a moment, and it cannot be moved. */
export async function retryWhileBusy<T>({ windows }: NameRules, attempt: () => Promise<T>): Promise<T> {
  for (let waitMs = FIRST_WAIT_MS; ; waitMs *= 2) {
    try {
      return await attempt();
    } catch (thrown) {
      if (!windows || waitMs > LAST_WAIT_MS || !hasCode(thrown, 'EPERM', 'EACCES', 'EBUSY')) throw thrown;
    }
    await new Promise<void>((resolve) => systemClock.after(waitMs, resolve));
  }
}
