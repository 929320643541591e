import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { onTestFinished } from 'vitest';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** Starts `server` on a loopback port until the test ends, and returns its origin. */
export async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Serves a folder as any static host would, with no headers of ours. */
export function hostStatically(dir, port) {
  return listen(
    createServer((request, response) => {
      const path = new URL(request.url, 'http://host').pathname.replace(/\/$/, '/index.html');
      readFile(join(dir, path)).then(
        (body) => response.writeHead(200, { 'content-type': TYPES[extname(path)] }).end(body),
        () => response.writeHead(404).end(),
      );
    }),
    port,
  );
}
