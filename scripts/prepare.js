// Builds the package, after an install in a checkout and when npm installs it from a Git URL.
//
// For `npm install -g URL`, npm passes `-g` on to the install that it runs inside its clone. That
// install then brings no development dependencies, and links the global package to the clone,
// which is about to be deleted. Both are put right here.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

function npm(...args) {
  const here = ['--global=false', '--location=project', '--prefix=.'];
  execFileSync(process.execPath, [process.env.npm_execpath, ...args, ...here], {
    stdio: ['ignore', 2, 2],
  });
}

function unlinkFromClone() {
  const prefix = process.env.npm_config_global_prefix;
  if (!prefix || !path.basename(process.cwd()).startsWith('git-clone')) return;
  const installed = path.join(
    prefix,
    process.platform === 'win32' ? '' : 'lib',
    'node_modules/skillpin',
  );
  if (!fs.existsSync(installed) || fs.realpathSync(installed) !== fs.realpathSync('.')) return;
  fs.unlinkSync(installed);
  fs.mkdirSync(installed);
}

if (!fs.existsSync('node_modules/esbuild')) npm('ci', '--include=dev', '--ignore-scripts');
npm('run', 'build');
unlinkFromClone();
