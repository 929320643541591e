import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { nt, serve } from '../support/nt.js';
import { scratch } from '../support/scratch.js';

export const CONTENT = 'The quick brown fox.\n';

/** One `nt serve` for a whole test file. Its `url` is set by the time tests run. */
export function sharedServer(args = []) {
  const server = {};
  let stop;
  beforeAll(async () => {
    server.url = (await serve(args, { finished: (close) => (stop = close) })).url;
  });
  afterAll(() => stop());
  return server;
}

/** A folder that holds `note.txt`, and ways to run nt there against `server`. */
export function workplace(server) {
  const cwd = scratch();
  writeFileSync(join(cwd, 'note.txt'), CONTENT);
  const options = (env) => ({ cwd, env: { NT_SERVER: server?.url ?? '', ...env } });
  return { at: (...names) => join(cwd, ...names), options, run: (args, env) => nt(args, options(env)) };
}
