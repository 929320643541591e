import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { HttpReply, HttpRequest } from './request.js';
import { HttpError } from './error.js';

const INDEX = 'index.html';
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.json': 'application/json',
  '.webmanifest': 'application/manifest+json',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.ico': 'image/x-icon',
  '.woff2': 'font/woff2',
};

interface Asset {
  type: string;
  etag: string;
  plain: Buffer;
  zipped: Buffer;
}

type Files = string | ReadonlyMap<string, Uint8Array>;

/** Static files, read whole at the first request. No request ever names a path on disk. */
export class StaticFiles {
  #files: Files;
  #assets: Promise<Map<string, Asset>> | undefined;

  /** There is no page unless the files include an `index.html`. */
  static at(files: Files | false | undefined): StaticFiles | undefined {
    if (!files) return undefined;
    const isPage = typeof files === 'string' ? existsSync(join(files, INDEX)) : files.has(INDEX);
    return isPage ? new StaticFiles(files) : undefined;
  }

  private constructor(files: Files) {
    this.#files = files;
  }

  async serve({ raw, path }: HttpRequest, host: string | undefined): Promise<HttpReply> {
    this.#assets ??= load(this.#files).then(
      (assets) => new Map(assets),
      (error: unknown) => {
        this.#assets = undefined;
        throw error;
      },
    );
    const asset = (await this.#assets).get(path.endsWith('/') ? path + INDEX : path);
    if (!asset) throw new HttpError('not-found', 'Not found.');
    const headers = {
      'content-type': asset.type,
      'content-security-policy': securityPolicy(host),
      'referrer-policy': 'no-referrer',
      'cross-origin-opener-policy': 'same-origin',
      'cache-control': 'no-cache',
      vary: 'accept-encoding',
      etag: asset.etag,
    };
    if (raw.headers['if-none-match']?.includes(asset.etag)) return { status: 304, headers };
    return /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(raw.headers['accept-encoding'] ?? '')
      ? { headers: { ...headers, 'content-encoding': 'gzip' }, body: asset.zipped }
      : { headers, body: asset.plain };
  }
}

async function load(files: Files): Promise<[string, Asset][]> {
  if (typeof files === 'string') return loadFolder(files, '/');
  const assets: [string, Asset][] = [];
  for (const [name, bytes] of files)
    assets.push([`/${encodeURI(name)}`, await toAsset(name, Buffer.from(bytes))]);
  return assets;
}

/** Hidden files and links are left out. */
async function loadFolder(folder: string, prefix: string): Promise<[string, Asset][]> {
  const assets: [string, Asset][] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (entry.name.startsWith('.')) continue;
    const [file, path] = [join(folder, entry.name), prefix + encodeURI(entry.name)];
    if (entry.isDirectory()) assets.push(...(await loadFolder(file, `${path}/`)));
    if (entry.isFile()) assets.push([path, await toAsset(file, await readFile(file))]);
  }
  return assets;
}

async function toAsset(name: string, plain: Buffer): Promise<Asset> {
  return {
    type: TYPES[extname(name)] ?? 'application/octet-stream',
    etag: `W/"${createHash('sha256').update(plain).digest('base64url')}"`,
    plain,
    zipped: await promisify(gzip)(plain, { level: 9 }),
  };
}

function securityPolicy(host: string | undefined): string {
  // Older Safari does not count WebSockets as 'self'. A policy has no way to spell an IPv6 address.
  const sockets = host && /^[a-z\d]/.test(host) ? ` ws://${host} wss://${host}` : '';
  return [
    "default-src 'none'",
    ...['script', 'style', 'worker', 'frame', 'font', 'manifest'].map((kind) => `${kind}-src 'self'`),
    `connect-src 'self'${sockets}`,
    "img-src 'self' data: blob:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'self'",
  ].join('; ');
}
