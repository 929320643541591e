import type { MemoryBudget } from './limits/memory.js';
import type { ResolvedOptions } from './settings.js';
import type { Store } from './store/store.js';
import type { Telemetry } from './telemetry.js';

/** What every part of a running server works with. */
export interface ServerContext {
  settings: ResolvedOptions;
  store: Store;
  telemetry: Telemetry;
  memory: MemoryBudget;
}
