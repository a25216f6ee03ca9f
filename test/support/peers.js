import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = path.resolve(
  process.env.SKILLPIN_PEERS || fileURLToPath(new URL('../../.peers', import.meta.url)),
);

// Even without telemetry, the client asks GitHub whether each source is a private repository.
const LOOPBACK_ONLY = `
const { fetch } = globalThis;
globalThis.fetch = async (url, options) => {
  if (new URL(url).hostname !== '127.0.0.1') throw new Error('only loopback may be reached');
  return fetch(url, options);
};`;

/**
 * How to run the npm package `skills`, on the Node 22 that it needs: `{ command, args, env }`.
 * When they are not installed this says so and gives undefined; under CI it is an error.
 */
export function skillsClient() {
  const command = path.join(FOLDER, 'node_modules/node/bin/node');
  const cli = path.join(FOLDER, 'node_modules/skills/bin/cli.mjs');
  if (fs.existsSync(command) && fs.existsSync(cli)) {
    const preload = `data:text/javascript,${encodeURIComponent(LOOPBACK_ONLY)}`;
    return { command, args: ['--import', preload, cli], env: { DISABLE_TELEMETRY: '1' } };
  }
  const need = `the packages skills@1.7.4 and node@22 in ${FOLDER} (or SKILLPIN_PEERS)`;
  if (process.env.CI === 'true') throw new Error(`CI needs ${need}; .ci/run installs them`);
  process.stderr.write(`skipped: some tests need ${need}\n`);
  return undefined;
}
