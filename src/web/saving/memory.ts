// The last resort: gathers the file in a Blob, and starts a download once it is whole.
import { NtError } from '../../browser.js';
import { el } from '../ui/dom.js';
import { formatBytes } from '../ui/format.js';
import type { Download, SaveTarget } from './target.js';

export const MEMORY_LIMIT_BYTES = 2e9;

let lastUrl = '';

export function saveThroughMemory({ name }: Download): SaveTarget {
  let held = 0;
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      held += chunk.length;
      if (held > MEMORY_LIMIT_BYTES)
        throw new NtError('limit', `This browser can hold no more than ${formatBytes(MEMORY_LIMIT_BYTES)}.`);
      output.enqueue(chunk);
    },
  });
  const gathered = new Response(readable, { headers: { 'Content-Type': 'application/octet-stream' } }).blob();
  // A failure reaches the transfer through the stream.
  gathered.catch(() => undefined);

  const writer = writable.getWriter();
  return {
    destination: new WritableStream({
      write: (chunk) => writer.write(chunk),
      abort: (reason) => writer.abort(reason),
      close: async () => void (await Promise.all([writer.close(), gathered])),
    }),
    async finish() {
      URL.revokeObjectURL(lastUrl);
      lastUrl = URL.createObjectURL(await gathered);
      const repeat = (): void => el('a', { href: lastUrl, download: name }).click();
      repeat();
      return { where: `Look for ${name} in your downloads before you leave this page.`, repeat };
    },
  };
}
