#!/usr/bin/env node
import { createRequire } from 'node:module';

// An `import` would first scan the whole bundle for exports.
createRequire(import.meta.url)('../dist/cli/main.cjs');
