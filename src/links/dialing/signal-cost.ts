// The attempts that a peer asks for are paced, so that it cannot use up our sockets or flood others with them.
import { MOST_LINKS, type Signal } from '../signals.js';

/** In TCP connections. An honest round costs under 40, and widening to eight WebRTC links under 80. */
export const SIGNAL_BUDGET = { burst: 128, perSecond: 8 };
const COST = { link: 4, small: 0.25 };

export function signalCost(signal: Signal): number {
  switch (signal.type) {
    case 'dial':
      return 1 + signal.addresses.length;
    case 'more':
      return signal.count;
    case 'widen':
      return Math.min(signal.count, MOST_LINKS) * COST.link;
    case 'offer':
    case 'answer':
    case 'relay':
    case 'transit':
    case 'birthday':
      return COST.link;
    case 'candidate':
    case 'record':
      return COST.small;
    case 'farewell':
      return 0;
  }
}
