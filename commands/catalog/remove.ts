import { Args, Flags } from '@oclif/core';
import { removeCatalog } from '../../src/catalog/config-edit.js';
import { BaseCommand, type Input } from '../../src/cli/command.js';
import { projectRootFlag, yesFlag } from '../../src/cli/flags.js';
import type { Context } from '../../src/core/context.js';
import { findProjectRoot } from '../../src/core/project.js';

export default class CatalogRemove extends BaseCommand {
  static override summary = 'Forget a catalog. Skills installed from it stay.';
  static override examples = [
    'skillpin catalog remove acme',
    'skillpin catalog remove team --scope project',
  ];
  static override args = {
    name: Args.string({ required: true, ignoreStdin: true, description: 'Its name.' }),
  };
  static override flags = {
    scope: Flags.string({
      summary: "Remove it from your own config, or from the project's skillpin.yaml.",
      options: ['user', 'project'],
      default: 'user',
    }),
    ...projectRootFlag,
    ...yesFlag,
  };

  protected async execute(
    ctx: Context,
    { args, flags }: Input<typeof CatalogRemove>,
  ): Promise<void> {
    const root =
      flags.scope === 'project' ? findProjectRoot(ctx, flags['project-root']) : undefined;
    const removed = await removeCatalog(ctx, args.name, root);
    this.output(removed, () =>
      this.ui.line(`Removed ${removed.name} from ${ctx.display(removed.file)}`),
    );
  }
}
