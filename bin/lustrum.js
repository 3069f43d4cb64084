#!/usr/bin/env node
// Every thread compiles the same hot code again. Less inlining cut a county's run by a sixth.
require('node:v8').setFlagsFromString('--max-inlined-bytecode-size-cumulative=200');
require('../dist/js/apps/cli/src/main.js');
