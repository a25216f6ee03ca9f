import { Args, Flags } from '@oclif/core';
import { BaseCommand, type Input } from '../src/cli/command.js';
import { yesFlag } from '../src/cli/flags.js';
import { packFlags, packOptions } from '../src/cli/pack-flags.js';
import type { Context } from '../src/core/context.js';
import { formatBytes, plural, shorten } from '../src/core/text.js';
import { buildSkill } from '../src/publish/build.js';
import { dim } from '../src/ui/style.js';

export default class Build extends BaseCommand {
  static override summary = 'Pack a skill into an OCI artifact, kept among the local builds.';
  static override examples = [
    'skillpin build ./release-notes',
    'skillpin build ./release-notes -t ghcr.io/acme/release-notes:1.2.0',
  ];
  static override args = {
    path: Args.string({ ignoreStdin: true, description: "The skill's folder. Default: this one." }),
  };
  static override flags = {
    tag: Flags.string({
      char: 't',
      summary: "A tag, or the reference that it will be pushed to. Default: the skill's name.",
      helpValue: 'TAG_OR_REF',
    }),
    ...packFlags,
    ...yesFlag,
  };

  protected async execute(ctx: Context, { args, flags }: Input<typeof Build>): Promise<void> {
    const built = await buildSkill(ctx, { path: args.path, tag: flags.tag, ...packOptions(flags) });
    this.output(built, () => {
      const { name, version, files, size, digest } = built;
      this.ui.status(
        `Built ${version ? `${name} ${version}` : name} ${this.ui.elapsed()} `,
        dim(`(${plural(files, 'file')}, ${formatBytes(size)}, ${shorten(digest)})`),
      );
      this.ui.line(built.tag);
    });
  }
}
