// Installs what the interop tests and the benchmark run beside skillpin: another installer, and
// each Node that we support. They stay out of package.json so that `npm ci` stays small.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { PEERS } from '../test/support/peers.js';

// The package `node` only installs one of these, and does so with a script.
const binary = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-' : ''}${process.platform}-${process.arch}`;
const dependencies = {
  skills: '1.7.4',
  node20: `npm:${binary}@20.17.0`,
  node22: `npm:${binary}@22`,
  node24: `npm:${binary}@24`,
};

if (
  !Object.keys(dependencies).every((name) => fs.existsSync(path.join(PEERS, 'node_modules', name)))
) {
  fs.mkdirSync(PEERS, { recursive: true });
  fs.writeFileSync(
    path.join(PEERS, 'package.json'),
    JSON.stringify({ private: true, dependencies }),
  );
  execFileSync(
    'npm',
    [
      'install',
      '--prefix',
      PEERS,
      '--ignore-scripts',
      '--no-bin-links',
      '--no-audit',
      '--no-fund',
      '--loglevel=error',
    ],
    { stdio: 'inherit' },
  );
}
