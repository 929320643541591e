import { systemClock, type Clock } from '../base/clock.js';

/**
 * In a background tab Chromium runs a chain of timers, each set by the one before, only once a minute, and the
 * peer would give us up. Each action runs from a message instead, which starts a new chain.
 */
export const browserClock: Clock = {
  now: () => systemClock.now(),
  after(ms, action) {
    let cancelled = false;
    const cancel = systemClock.after(ms, () => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => {
        port1.close();
        if (!cancelled) action();
      };
      port2.postMessage(undefined);
    });
    return () => {
      cancelled = true;
      cancel();
    };
  },
};
