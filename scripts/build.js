// Bundles the CLI and the library into dist/. Every dependency is bundled, so the package
// installs with one download and each command loads only the chunks that it needs.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });

const commands = readdirSync('commands', { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => ({ in: join('commands', file), out: join('commands', file.slice(0, -3)) }));

const { metafile } = await build({
  entryPoints: [
    { in: 'src/cli/main.ts', out: 'cli' },
    { in: 'src/index.ts', out: 'index' },
    { in: 'src/runtime/index.ts', out: 'runtime' },
    { in: 'src/middleware/index.ts', out: 'middleware' },
    ...commands,
  ],
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.17',
  metafile: true,
  logLevel: 'warning',
  // oclif looks for these only when it runs TypeScript sources.
  external: ['typescript', 'ts-node', 'tsx'],
  // tuf-js is given our HTTP client, so npm's own stack stays out of the bundle.
  alias: { 'make-fetch-happen': 'node:assert' },
  banner: {
    js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
  },
});

writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licences(Object.keys(metafile.inputs)));

function licences(inputs) {
  const folders = inputs.flatMap(
    (path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
  );
  const notices = [...new Set(folders)].map((folder) => {
    const { name, version, license } = JSON.parse(
      readFileSync(join(folder, 'package.json'), 'utf8'),
    );
    const file = readdirSync(folder).find((entry) => /^(licen[cs]e|copying)/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`;
  });
  return notices.sort().join(`\n${'-'.repeat(80)}\n`);
}
