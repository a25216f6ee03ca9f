// Needs no test runner, so that the benchmark can use it too.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = path.join(ROOT, 'bin/run.js');
export const FIXTURES = path.join(ROOT, 'fixtures');

export function tempFolder() {
  return fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'skillpin-test-')));
}

export function skillText(name, { front = '', body = `# ${name}\n`, version } = {}) {
  const lines = [
    `name: ${name}`,
    `description: Does ${name}.`,
    version && `version: ${version}`,
    front,
  ];
  return `---\n${lines.filter(Boolean).join('\n')}\n---\n\n${body}`;
}

/** A value is text, bytes, `{ link }`, `{ executable: text }`, or null to delete. */
export function writeFiles(folder, files) {
  for (const [name, value] of Object.entries(files)) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.rmSync(file, { recursive: true, force: true });
    if (value === null) continue;
    if (typeof value === 'string' || Buffer.isBuffer(value)) fs.writeFileSync(file, value);
    else if (value.executable !== undefined)
      fs.writeFileSync(file, value.executable, { mode: 0o755 });
    else fs.symlinkSync(value.link, file);
  }
  return folder;
}

/** The inverse of writeFiles. A folder that is not there has no files. */
export function readFiles(folder, encoding = 'utf8') {
  const files = {};
  const walk = (here) => {
    for (const name of fs.readdirSync(path.join(folder, here)).sort()) {
      const relative = here ? `${here}/${name}` : name;
      const file = path.join(folder, relative);
      const stats = fs.lstatSync(file);
      if (stats.isDirectory()) walk(relative);
      else if (stats.isSymbolicLink()) files[relative] = { link: fs.readlinkSync(file) };
      else if (stats.mode & 0o100)
        files[relative] = { executable: fs.readFileSync(file, encoding) };
      else files[relative] = fs.readFileSync(file, encoding);
    }
  };
  if (fs.existsSync(folder)) walk('');
  return files;
}

/** Runs a program to its end without blocking this process, which may be serving it. */
export function exec(command, args, { input, onSpawn, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, options);
    const output = { stdout: [], stderr: [] };
    child.stdout.on('data', (chunk) => output.stdout.push(chunk));
    child.stderr.on('data', (chunk) => output.stderr.push(chunk));
    child.stdin.on('error', () => {}).end(input);
    child.on('error', reject).on('close', (code, signal) => {
      const [stdout, stderr] = [output.stdout, output.stderr].map((chunks) =>
        Buffer.concat(chunks).toString(),
      );
      resolve({ code, signal, stdout, stderr });
    });
    onSpawn?.(child);
  });
}
