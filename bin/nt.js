#!/usr/bin/env node
import { createRequire } from 'node:module';

// An `import` would first scan the file for exports.
createRequire(import.meta.url)('./bundle.cjs').run();
