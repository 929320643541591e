// What the benchmarks share: a bounded run that leaves nothing behind, and figures that go into the manual.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';

export const MACHINE = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}`;

export const median = (values) => values.toSorted((x, y) => x - y)[Math.floor(values.length / 2)];

export const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;
export const verdict = (met) => (met ? 'met' : '**missed**');

const MEMORY_TARGET_BYTES = 150e6;

export const describeMemory = (bytes) =>
  `The most memory that one nt process took was ${megabytes(bytes)}. ` +
  `The target is ${megabytes(MEMORY_TARGET_BYTES)}: ${verdict(bytes < MEMORY_TARGET_BYTES)}.`;

/** Runs `work(finished)`. Whatever it passes to `finished` is called at the end, also after Ctrl-C or the deadline. */
export async function withCleanup(minutes, work) {
  const endings = [];
  let stop;
  const stopped = new Promise((_, reject) => (stop = (why) => reject(new Error(`Stopped by ${why}.`))));
  const timer = setTimeout(stop, minutes * 60_000, 'the time limit');
  process.once('SIGINT', stop);
  try {
    return await Promise.race([work((ending) => endings.push(ending)), stopped]);
  } finally {
    clearTimeout(timer);
    process.off('SIGINT', stop);
    for (const end of endings.reverse()) await end();
  }
}

export const inDocs = (name) => fileURLToPath(new URL(`../docs/${name}`, import.meta.url));

export async function markdown(text) {
  return format(text, { ...(await resolveConfig(import.meta.url)), parser: 'markdown' });
}

/** Replaces what stands between `<!-- MARK: begin -->` and `<!-- MARK: end -->` in a page of the manual. */
export function writeFigures(page, mark, figures) {
  const section = new RegExp(`(?<=<!-- ${mark}: begin -->\n)[^]*(?=<!-- ${mark}: end -->)`);
  writeFileSync(
    inDocs(page),
    readFileSync(inDocs(page), 'utf8').replace(section, () => `\n${figures}\n`),
  );
}
