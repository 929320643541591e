import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { onTestFinished } from 'vitest';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** Starts `server` on a free loopback port until the test ends, and returns its origin. */
export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Serves a folder as any static host would, with no headers of ours. */
export function hostStatically(dir) {
  return listen(
    createServer((request, response) => {
      const path = new URL(request.url, 'http://host').pathname.replace(/\/$/, '/index.html');
      readFile(join(dir, path)).then(
        (body) => response.writeHead(200, { 'content-type': TYPES[extname(path)] }).end(body),
        () => response.writeHead(404).end(),
      );
    }),
  );
}
