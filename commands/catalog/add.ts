import { Args, Flags } from '@oclif/core';
import { addCatalog } from '../../src/catalog/config-edit.js';
import { tokenVariable } from '../../src/catalog/location.js';
import { BaseCommand, type Input } from '../../src/cli/command.js';
import { projectRootFlag, yesFlag } from '../../src/cli/flags.js';
import type { Context } from '../../src/core/context.js';
import { findProjectRoot } from '../../src/core/project.js';

export default class CatalogAdd extends BaseCommand {
  static override summary = 'Add a catalog, to find and install its skills by name.';
  static override examples = [
    'skillpin catalog add acme https://registry.example.com/registry/default',
    'skillpin catalog add team registry.example.com/team/catalog --scope project',
  ];
  static override args = {
    name: Args.string({ required: true, ignoreStdin: true, description: 'What to call it.' }),
    address: Args.string({
      required: true,
      ignoreStdin: true,
      description: "A server's URL, an OCI repository, or oci-layout:PATH.",
    }),
  };
  static override flags = {
    scope: Flags.string({
      summary: "Write to your own config, or to the project's skillpin.yaml.",
      options: ['user', 'project'],
      default: 'user',
    }),
    'token-env': Flags.string({
      summary: "The environment variable that holds the server's token. User scope only.",
      helpValue: 'NAME',
    }),
    ...projectRootFlag,
    ...yesFlag,
  };

  protected async execute(ctx: Context, { args, flags }: Input<typeof CatalogAdd>): Promise<void> {
    const root =
      flags.scope === 'project' ? findProjectRoot(ctx, flags['project-root']) : undefined;
    const item = { name: args.name, url: args.address, tokenEnv: flags['token-env'] };
    const { catalog, file, changed } = await addCatalog(ctx, item, root);
    const tokenEnv = tokenVariable(catalog) ?? null;
    this.output({ ...catalog, tokenEnv, file, changed }, () => {
      const shown = ctx.display(file);
      this.ui.line(
        changed ? `Added ${catalog.name} to ${shown}` : `${shown} already has ${catalog.name}`,
      );
      const token = tokenEnv ? `; if it needs a token, set ${tokenEnv}` : '';
      this.ui.hint(`try it with \`skillpin search\`${token}`);
    });
  }
}
