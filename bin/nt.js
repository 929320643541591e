#!/usr/bin/env node
// This folder is CommonJS, since Node starts that sooner than an ES module.
require('./bundle.js').run();
