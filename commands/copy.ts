import { Args } from '@oclif/core';
import { BaseCommand, type Input } from '../src/cli/command.js';
import { networkFlags, yesFlag } from '../src/cli/flags.js';
import type { Context } from '../src/core/context.js';
import { plural, shorten } from '../src/core/text.js';
import { copyArtifact } from '../src/publish/copy.js';

export default class Copy extends BaseCommand {
  static override summary =
    'Copy an artifact, with its digest and signatures, between registries and layouts.';
  static override examples = [
    'skillpin copy ghcr.io/acme/pdf:1.4.0 registry.example.com/mirror/pdf',
    'skillpin copy ghcr.io/acme/pdf:1.4.0 oci-layout:./transfer',
  ];
  static override args = {
    from: Args.string({ required: true, ignoreStdin: true, description: 'The artifact.' }),
    to: Args.string({
      required: true,
      ignoreStdin: true,
      description: "Where it goes. Without a tag it keeps FROM's.",
    }),
  };
  static override flags = { ...networkFlags, ...yesFlag };

  protected async execute(ctx: Context, { args }: Input<typeof Copy>): Promise<void> {
    const copied = await copyArtifact(ctx, args.from, args.to);
    this.output(copied, () => {
      const { tag, attachments } = copied;
      const along = attachments
        ? ` with ${plural(attachments, 'signature or referrer', 'signatures or referrers')}`
        : '';
      this.ui.status(
        `Copied ${shorten(args.from)}${tag ? ` as ${tag}` : ''}${along} ${this.ui.elapsed()}`,
      );
      this.ui.line(copied.reference);
    });
  }
}
