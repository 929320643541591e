import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/** Suites that need more than Node, or minutes, each with its time limit for one test in seconds. */
const SEPARATE = {
  vectors: 30,
  net: 240,
  browser: 240,
  cluster: 90,
  heavy: 600,
  released: 120,
  wormhole: 120,
  windows: 240,
};

/** What a suite builds once, before its workers start. */
const SETUP = { released: 'test/support/released.js', windows: 'test/suites/windows/machine.js' };

/** Tests of the command as a process, which also run on the single executable. */
const END_TO_END = [
  'test/cli/{ending,flags}.test.js',
  'test/cli/commands/{contacts,request}.test.js',
  'test/node/webrtc/engines/transfers.test.js',
  'test/signaling/serve.test.js',
  'test/streams/pipe.test.js',
  'test/wormhole/command.test.js',
];

const project = (name, seconds, options) => ({
  test: {
    name,
    testTimeout: seconds * 1000,
    hookTimeout: seconds * 1000,
    setupFiles: ['test/support/seed.js'],
    ...options,
  },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project('main', 60, {
        include: ['test/**/*.test.js'],
        exclude: ['test/suites/**'],
      }),
      ...Object.entries(SEPARATE).map(([name, seconds]) =>
        project(name, seconds, { include: [`test/suites/${name}/**/*.test.js`], globalSetup: SETUP[name] }),
      ),
      project('binary', 240, {
        include: ['test/suites/binary/**/*.test.js', ...END_TO_END],
        env: { NT_TEST_EXECUTABLE: fileURLToPath(new URL('out/nt', import.meta.url)) },
      }),
      project('windows-binary', SEPARATE.windows, {
        include: ['test/suites/windows/**/*.test.js'],
        globalSetup: SETUP.windows,
        env: { NT_TEST_WINDOWS_EXECUTABLE: 'true' },
      }),
    ],
  },
});
