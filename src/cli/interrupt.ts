import { exitNow } from './exit.js';
import { Interrupted } from './failure.js';
import { onHangUp } from './terminal/tty.js';

/** SIGBREAK is Ctrl-Break on Windows. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGBREAK'] as const;

/** How long telling the peer and closing files may take, so that Ctrl-C always works within a second. */
const GRACE_MS = 800;

/** Runs `work` with a signal that fires when the process is told to stop, and then fails with that reason. */
export async function interruptible<T>(
  output: { json: boolean },
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();

  const interrupt = (name: NodeJS.Signals): void => {
    // Under npm, Ctrl-C arrives twice.
    if (controller.signal.aborted) return;
    const reason = new Interrupted(name);
    controller.abort(reason);
    // What cannot be cancelled, such as a write to a full pipe, must not hold the process.
    setTimeout(() => exitNow(reason, output), GRACE_MS).unref();
  };
  for (const name of SIGNALS) process.on(name, () => interrupt(name));
  onHangUp(() => interrupt('SIGHUP'));

  try {
    return await work(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  }
}
