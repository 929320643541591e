// What is sent. Each input is a function that writes it at a path, the same in every run.
import { mkdirSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { noise, writeNoise } from '../../test/support/scratch.js';

const FILES_PER_FOLDER = 100;
const SMALL_FILE_BYTES = { least: 100, most: 8000 };
const LINES_PER_WRITE = 10_000;
const ROUTES = ['/', '/login', '/api/orders', '/api/users', '/search', '/static/app.js', '/cart', '/health'];
const STATUSES = [200, 200, 200, 200, 200, 304, 404, 500];
const AGENTS = ['Mozilla/5.0 (X11; Linux x86_64)', 'Mozilla/5.0 (Macintosh)', 'curl/8.5.0', 'okhttp/4.12.0'];

export const randomFile = (bytes) => (path) => writeNoise(path, bytes);

export const smallFiles = (count) => (path) => {
  const next = noise();
  const { least, most } = SMALL_FILE_BYTES;
  for (let index = 0; index < count; index++) {
    const folder = join(path, `folder-${Math.floor(index / FILES_PER_FOLDER)}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, `file-${index}`), next(least + (next(4).readUInt32LE() % (most - least))));
  }
};

/** A web server's access log, with a random client, query, size and duration on every line. */
export const logText = (bytes) => async (path) => {
  const next = noise();
  let time = Date.UTC(2026, 0, 1);
  const line = () => {
    const random = next(12);
    const pick = (list, at) => list[random[at] % list.length];
    const client = `10.0.${random[0] % 16}.${random[1]}`;
    const request = `GET ${pick(ROUTES, 2)}?id=${random.readUInt16LE(3)} HTTP/1.1`;
    const result = `${pick(STATUSES, 5)} ${random.readUInt16LE(6) % 20_000} ${random[8]}ms`;
    return `${client} - - [${new Date((time += random[9])).toISOString()}] "${request}" ${result} "${pick(AGENTS, 10)}"\n`;
  };
  const file = await open(path, 'w');
  for (let left = bytes; left > 0;) {
    const text = Array.from({ length: LINES_PER_WRITE }, line).join('').slice(0, left);
    await file.writeFile(text);
    left -= text.length;
  }
  await file.close();
};
