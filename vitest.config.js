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
const SETUP = { released: 'test/support/released.js' };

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
    ],
  },
});
