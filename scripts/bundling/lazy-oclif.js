import { readFile } from 'node:fs/promises';

const IMPORT = /^(?:const|var) (\w+_\d+) = ((?:__import\w+\()?require\("[^"]+"\)\)?);$/gm;

/**
 * Makes each import inside oclif load at its first use. Parsing flags then does not load what only
 * help needs: a template engine, a glob library, a text wrapper. The compiler that built oclif
 * names each import `x_1` and only ever writes `x_1.member`, which is what makes this safe.
 */
export const lazyOclif = {
  name: 'lazy-oclif',
  setup(build) {
    build.onLoad({ filter: /@oclif[/\\]core[/\\]lib[/\\].*\.js$/ }, async ({ path }) => {
      let contents = await readFile(path, 'utf8');
      for (const [statement, name, load] of contents.matchAll(IMPORT)) {
        contents = contents
          .replace(statement, () => `var ${name};`)
          .replace(new RegExp(`\\b${name}\\.`, 'g'), () => `(${name} ??= ${load}).`);
      }
      return { contents };
    });
  },
};
