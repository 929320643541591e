/** Modules of Node's that something imports at the start, and that most transfers never use. Each costs 1 to 3 ms. */
const SELDOM_USED = /^(node:)?(child_process|https|tls|zlib|stream\/consumers)$/;

/** An esbuild plugin that loads such a module only when one of its exports is first read. */
export const lazyBuiltins = {
  name: 'lazy-builtins',
  setup(build) {
    build.onResolve({ filter: SELDOM_USED }, ({ path, namespace }) =>
      namespace === 'lazy' ? { external: true } : { path: path.replace('node:', ''), namespace: 'lazy' },
    );
    // The proxy is the prototype, because esbuild's interop copies own properties and keeps the prototype.
    build.onLoad({ filter: /./, namespace: 'lazy' }, ({ path }) => ({
      contents: `module.exports = Object.create(new Proxy({}, {
        get: (_, name) => (name === '__esModule' ? undefined : require('node:${path}')[name]),
      }));`,
    }));
  },
};
