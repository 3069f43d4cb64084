#!/usr/bin/env node
require('../dist/js/apps/cli/src/main.js');
