// What the command's bundle and the executable's have in common.
import { readFileSync } from 'node:fs';
import { lazyBuiltins } from './lazy-builtins.js';

/** Packages that most transfers load. Bundled, they cost a fraction of their import time. */
const ON_THE_HOT_PATH = /^(@noble\/(curves|hashes)|@scure\/.*|commander|multicast-dns|valibot|ws)$/;

const { dependencies, optionalDependencies } = JSON.parse(
  readFileSync(new URL('../package.json', import.meta.url), 'utf8'),
);

/** Packages that stay out of the command's bundle, and are loaded when they are needed. */
export const ON_DEMAND = Object.keys({ ...dependencies, ...optionalDependencies }).filter(
  (name) => !ON_THE_HOT_PATH.test(name),
);

/** Options for esbuild. */
export const FOR_NODE = {
  bundle: true,
  write: false,
  minifyWhitespace: true,
  lineLimit: 200,
  plugins: [lazyBuiltins],
  // One CommonJS file starts a sixth sooner than ES modules do. Each part still runs only when imported.
  format: 'cjs',
  supported: { 'dynamic-import': false },
  platform: 'node',
  target: 'node20',
  define: {
    // These keep `ws` from searching the disk for native add-ons.
    'process.env.WS_NO_BUFFER_UTIL': 'true',
    'process.env.WS_NO_UTF_8_VALIDATE': 'true',
  },
};

/** esbuild leaves other characters in regular expressions. Without any, the text needs no decoding. */
export function toAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
