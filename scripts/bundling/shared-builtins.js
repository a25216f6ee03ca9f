/**
 * Gives all our modules one import of `node:fs` and one of `node:path`. In CommonJS output each
 * import copies every property of the module, which a hundred times over takes milliseconds.
 */
export const sharedBuiltins = {
  name: 'shared-builtins',
  setup(build) {
    build.onResolve({ filter: /^node:(fs|path)$/, namespace: 'file' }, ({ path, importer }) =>
      importer.endsWith('.ts') ? { path, namespace: 'builtin' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `export default require('${path}');`,
    }));
  },
};
