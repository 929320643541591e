// Runs the command's bundle from V8's code cache, which spares compiling it at every start.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { Script } = require('node:vm');

const BUNDLE = join(__dirname, '../dist/cli/main.cjs');
/** V8's own check passes a cache from any build of its version, so only the Node that made it uses it. */
const CACHE = `${BUNDLE}.${process.version}-${process.platform}-${process.arch}.cache`;

function compile(cachedData) {
  const source = `(function (require, __filename) {${readFileSync(BUNDLE, 'utf8')}\n})`;
  return new Script(source, { filename: BUNDLE, cachedData });
}

exports.run = () => {
  const script = compile(existsSync(CACHE) ? readFileSync(CACHE) : undefined);
  script.runInThisContext()(createRequire(BUNDLE), BUNDLE);
};

/** Compiles every function now, rather than at its first call, so that all of them are in the cache. */
exports.writeCache = () => {
  const { setFlagsFromString } = require('node:v8');
  setFlagsFromString('--no-lazy');
  const script = compile();
  setFlagsFromString('--lazy');
  writeFileSync(CACHE, script.createCachedData());
};
