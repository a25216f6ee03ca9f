import { isUtf8 } from 'node:buffer';
import { Args } from '@oclif/core';
import { BaseCommand, type Input } from '../src/cli/command.js';
import { installedFlags, openOptions, untrustedFlag } from '../src/cli/runtime-flags.js';
import type { Context } from '../src/core/context.js';
import { openInstalled } from '../src/runtime/open.js';

export default class Read extends BaseCommand {
  static override summary = "Print an installed skill's instructions, or one of its files.";
  static override examples = ['skillpin read code-review', 'skillpin read pdf references/forms.md'];
  static override args = {
    name: Args.string({ required: true, ignoreStdin: true, description: 'The skill.' }),
    file: Args.string({
      ignoreStdin: true,
      description: "A path from the skill's folder, or from its references/.",
    }),
  };
  static override flags = { ...installedFlags, ...untrustedFlag };

  protected async execute(ctx: Context, { args, flags }: Input<typeof Read>): Promise<void> {
    const { name, file } = args;
    const { registry } = await openInstalled(ctx, openOptions(flags));
    const bytes =
      file === undefined
        ? Buffer.from(`${registry.activate(name)}\n`)
        : registry.readResource(name, file);
    const encoding = isUtf8(bytes) ? 'utf8' : 'base64';
    const content = this.json ? bytes.toString(encoding) : undefined;
    const path = registry.get(name)?.skillPath;
    this.output({ name, path, file: file ?? null, encoding, content }, () => this.ui.bytes(bytes));
  }
}
