#!/usr/bin/env node
// CommonJS, because starting Node's ES module loader costs as much as a whole `skillpin list`.
require('node:module').enableCompileCache?.();
require('../dist/cli.cjs').main(process.argv.slice(2));
