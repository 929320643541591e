// What the target's Node runs during the build, in the work folder.
const { readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { setFlagsFromString } = require('node:v8');
const { Script } = require('node:vm');

const jobs = {
  describe() {
    const { platform, arch, config, report } = process;
    const shared = Object.entries(config.variables)
      .filter(([name, value]) => /^node_shared(_|$)/.test(name) && String(value) === 'true')
      .map(([name]) => name.slice('node_shared_'.length) || 'libnode');
    if (config.variables.icu_gyp_path?.includes('icu-system')) shared.push('icu');
    const isGlibc = () => report.getReport().header.glibcVersionRuntime;
    const libc = platform === 'linux' ? (isGlibc() ? 'glibc' : 'musl') : undefined;
    console.log(JSON.stringify({ platform, arch, libc, shared }));
  },

  /** Compiles every function now, rather than at its first call, so that all of them are in the cache. */
  cache() {
    for (const name of readdirSync('.').filter((name) => /^bundles-\d+$/.test(name))) {
      setFlagsFromString('--no-lazy');
      const script = new Script(readFileSync(name, 'latin1'));
      setFlagsFromString('--lazy');
      writeFileSync(`${name}.cache`, script.createCachedData());
    }
  },
};

jobs[process.argv[2]]();
