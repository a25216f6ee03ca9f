import { Args, Flags } from '@oclif/core';
import { configuredCatalogs, namedCatalog } from '../src/catalog/configured.js';
import { idOf } from '../src/catalog/entry.js';
import { searchCatalogs } from '../src/catalog/search.js';
import { BaseCommand, type Input } from '../src/cli/command.js';
import { networkFlags, projectRootFlag } from '../src/cli/flags.js';
import type { Context } from '../src/core/context.js';
import { EXIT } from '../src/core/errors.js';
import { findProjectRoot } from '../src/core/project.js';
import { bold, dim, yellow } from '../src/ui/style.js';

export default class Search extends BaseCommand {
  static override summary = 'Find skills in the catalogs.';
  static override examples = [
    'skillpin search',
    'skillpin search pdf forms',
    'skillpin search io.github.acme/ --catalog team',
  ];
  static override strict = false;
  static override args = {
    text: Args.string({
      ignoreStdin: true,
      description: 'Words that the name, title or description must hold.',
    }),
  };
  static override flags = {
    catalog: Flags.string({
      summary: 'Ask only this one: a name or an address.',
      helpValue: 'CATALOG',
    }),
    archived: Flags.boolean({ summary: 'Show archived skills too.' }),
    ...projectRootFlag,
    ...networkFlags,
  };

  protected async execute(ctx: Context, { flags, words }: Input<typeof Search>): Promise<number> {
    const root = findProjectRoot(ctx, flags['project-root']);
    const configs = flags.catalog
      ? [await namedCatalog(ctx, root, flags.catalog)]
      : await configuredCatalogs(ctx, root);
    const result = await searchCatalogs(ctx, configs, words.join(' '), flags);
    this.output(result, () => {
      const rows = result.skills.map((skill) => [
        bold(idOf(skill)),
        skill.status === 'active' ? skill.version : yellow(`${skill.version} ${skill.status}`),
        ...(configs.length > 1 ? [dim(skill.catalog)] : []),
        skill.description,
      ]);
      this.ui.table(rows, { fit: true });
      if (rows.length === 0) this.ui.status('No skills found');
      if (configs.length === 0)
        this.ui.hint('there is no catalog yet: add one with `skillpin catalog add NAME ADDRESS`');
    });
    for (const failure of result.failures) this.ui.error(failure);
    return result.failures.length > 0 ? EXIT.partial : EXIT.ok;
  }
}
