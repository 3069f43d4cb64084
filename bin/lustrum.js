#!/usr/bin/env node
require('./v8-flags.js');
require('./code-cache.js').useCodeCache();
// See libs/runtime/engine/src/runner/thread-start.ts.
require('node:worker_threads').setEnvironmentData('codeCache', require.resolve('./code-cache.js'));
require('../dist/js/apps/cli/src/main.js');
