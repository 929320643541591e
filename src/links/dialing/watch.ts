import { awaitReveal, isHolding } from './hiding.js';
import { ROUND_MS } from './rounds.js';
import type { DialState } from './state.js';

const FIRST_LINK_WITHIN_MS = 25_000;
/** A gap shorter than this, as when one link takes over from another, is not worth a word. */
const QUIET_GAP_MS = 700;

/** Tells the user when the path changes, and when there is none. Throws `no-link` if a first one never comes. */
export async function watchPath(state: DialState): Promise<never> {
  const { tunnel, reporter, room } = state.context;
  const linked = (): boolean => tunnel.path !== undefined;
  do {
    await awaitReveal(state);
    const settled = (): boolean => linked() || isHolding(state);
    if (!(await state.upTo(Math.min(state.timeoutMs, FIRST_LINK_WITHIN_MS), settled))) throw state.noLink();
  } while (!linked());
  for (let shown = tunnel.firstPath; ;) {
    const { path } = tunnel;
    if (path) {
      if (path !== shown) reporter.emit({ event: 'path', path: (shown = path) });
      // Whatever let WebRTC through may have opened the way for the faster TCP as well.
      if (path === 'webrtc') state.redial();
      await state.until(() => tunnel.path !== path);
    } else if (!(await state.upTo(QUIET_GAP_MS, linked))) {
      shown = undefined;
      reporter.emit({
        event: 'warning',
        message: 'The connection is lost. Reconnecting...',
        reconnecting: true,
      });
      room.probe();
      // The peer's last addresses may work again even though the server is gone.
      do state.redial();
      while (!(await state.upTo(ROUND_MS, linked)));
    }
  }
}
