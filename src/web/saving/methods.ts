import { hasFileDialog, saveThroughDialog } from './dialog.js';
import { MEMORY_LIMIT_BYTES, saveThroughMemory } from './memory.js';
import type { Download, SaveTarget } from './target.js';
import { findWorker, saveThroughWorker } from './streamed.js';

export interface SaveMethod {
  /** Call it during a click. */
  open(download: Download): SaveTarget | Promise<SaveTarget>;
  /** Set when this method cannot stream to disk. */
  limitBytes?: number;
}

/** The ways in which this browser can save a file, the best first. Each is looked for only when asked for. */
export async function* saveMethods(signal: AbortSignal): AsyncGenerator<SaveMethod> {
  if (hasFileDialog) yield { open: saveThroughDialog };
  const worker = await findWorker(signal);
  if (worker) yield { open: (download) => saveThroughWorker(worker, download, signal) };
  yield { open: saveThroughMemory, limitBytes: MEMORY_LIMIT_BYTES };
}
