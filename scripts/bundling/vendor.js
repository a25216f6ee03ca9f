import { isBuiltin } from 'node:module';

/** Libraries that few commands need. Packages that share classes or state must share a file. */
const GROUPS = {
  mcp: /^@modelcontextprotocol\//,
  git: /^isomorphic-git/,
  sigstore: /^(@sigstore\/|@tufjs\/|tuf-js|@noble\/)/,
  web: /^(hono|@hono\/)/,
  markdown: /^markdown-it/,
  yaml: /^yaml$/,
  tar: /^tar-stream/,
  zip: /^(yauzl|fflate)/,
  terminal: /^(@clack\/|diff$)/,
  proxy: /^https?-proxy-agent/,
};

const NEEDED_TO_PARSE = /^(get-package-type|@oclif\/)/;

/**
 * Keeps those libraries, and what oclif needs only for help, out of the CLI's main file: Node
 * reads all of a file before it runs any. `entries()` then gives the source of each vendor file.
 */
export function splitVendors() {
  const files = new Map();
  const plugin = {
    name: 'split-vendors',
    setup(build) {
      build.onResolve(
        { filter: /^[@a-z]/ },
        async ({ path, importer, resolveDir, namespace, pluginData }) => {
          if (
            pluginData ||
            namespace !== 'file' ||
            isBuiltin(path) ||
            build.initialOptions.external.includes(path)
          )
            return;
          const forHelp = /@oclif[/\\]core/.test(importer) && !NEEDED_TO_PARSE.test(path);
          const group = forHelp
            ? 'help'
            : Object.keys(GROUPS).find((name) => GROUPS[name].test(path));
          if (!group) return;
          const { path: file } = await build.resolve(path, {
            kind: 'require-call',
            resolveDir,
            pluginData: true,
          });
          files.set(group, { ...files.get(group), [path]: file });
          return { path: `${group} ${path}`, namespace: 'vendor' };
        },
      );
      build.onResolve({ filter: /^\.\/vendor\//, namespace: 'vendor' }, () => ({ external: true }));
      build.onLoad({ filter: /./, namespace: 'vendor' }, ({ path }) => {
        const [group, name] = path.split(' ');
        return {
          contents: `module.exports = require('./vendor/${group}.cjs')[${JSON.stringify(name)}]();`,
        };
      });
    },
  };
  const source = (modules) =>
    Object.entries(modules)
      .sort()
      .map(
        ([name, file]) =>
          `exports[${JSON.stringify(name)}] = () => require(${JSON.stringify(file)});`,
      )
      .join('\n');
  return {
    plugin,
    entries: () => [...files].map(([group, modules]) => ({ group, contents: source(modules) })),
  };
}
