// Runs the command's bundle from V8's code cache, which spares compiling it at every start.
const { existsSync, mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { dirname, join } = require('node:path');
const { Script } = require('node:vm');

const BUNDLE = join(__dirname, '../dist/cli/main.cjs');
/** V8's own check passes a cache from any build of its version, so only the Node that made it uses it. */
const CACHE = `${BUNDLE}.${process.version}-${process.platform}-${process.arch}.cache`;

function compile(cachedData) {
  return new Script(readFileSync(BUNDLE, 'latin1'), { filename: BUNDLE, cachedData });
}

exports.run = () => {
  const script = compile(existsSync(CACHE) ? readFileSync(CACHE) : undefined);
  script.runInThisContext()(createRequire(BUNDLE), BUNDLE);
};

/** Writes the bundle, whose code must be ASCII, and the cache of all its functions. */
exports.write = (code) => {
  mkdirSync(dirname(BUNDLE), { recursive: true });
  writeFileSync(BUNDLE, `(function (require, __filename) {${code}\n})`);
  // V8 would otherwise compile a function only at its first call.
  const { setFlagsFromString } = require('node:v8');
  setFlagsFromString('--no-lazy');
  const script = compile();
  setFlagsFromString('--lazy');
  writeFileSync(CACHE, script.createCachedData());
};
