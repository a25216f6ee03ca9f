import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './files.js';

export const PEERS = path.resolve(process.env.SKILLPIN_PEERS || path.join(ROOT, '.peers'));

/** A Node of this major version, which scripts/peers.js installs. */
export function nodeBinary(major) {
  return path.join(PEERS, `node_modules/node${major}/bin/node`);
}

/**
 * How to run the npm package `skills`, on the Node 22 that it needs: `{ command, args, env }`.
 * When they are not installed this says so and gives undefined; under CI it is an error.
 */
export function skillsClient() {
  const command = nodeBinary(22);
  const cli = path.join(PEERS, 'node_modules/skills/bin/cli.mjs');
  if (fs.existsSync(command) && fs.existsSync(cli)) {
    const args = ['--require', path.join(ROOT, 'test/support/loopback-only.cjs'), cli];
    return { command, args, env: { DISABLE_TELEMETRY: '1' } };
  }
  const need = 'the `skills` client and Node 22; `node scripts/peers.js` installs them';
  if (process.env.CI === 'true') throw new Error(`CI needs ${need}`);
  process.stderr.write(`skipped: some tests need ${need}\n`);
  return undefined;
}
