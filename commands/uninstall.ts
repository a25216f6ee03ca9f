import { Args, Flags } from '@oclif/core';
import { BaseCommand, type Input } from '../src/cli/command.js';
import { dryRunFlag, scopeFlags, scopeOptions, yesFlag } from '../src/cli/flags.js';
import type { Context } from '../src/core/context.js';
import { SkillpinError } from '../src/core/errors.js';
import { uninstall } from '../src/install/uninstall.js';
import { printOutcome } from '../src/ui/outcome.js';

export default class Uninstall extends BaseCommand {
  static override summary = 'Remove skills, and the dependencies that only they needed.';
  static override hiddenAliases = ['remove', 'rm'];
  static override strict = false;
  static override examples = [
    'skillpin uninstall pdf',
    'skillpin remove --group writing --scope project',
  ];
  static override args = {
    name: Args.string({ ignoreStdin: true, description: 'The name of an installed skill.' }),
  };
  static override flags = {
    ...scopeFlags('user'),
    group: Flags.string({ summary: 'Remove every skill in this group.', helpValue: 'NAME' }),
    force: Flags.boolean({
      summary: 'Remove local edits, or a folder that skillpin did not write. A backup is kept.',
    }),
    ...dryRunFlag,
    ...yesFlag,
  };

  protected async execute(ctx: Context, { flags, words }: Input<typeof Uninstall>): Promise<void> {
    const { group, force } = flags;
    if (words.length === 0 && group === undefined) {
      throw new SkillpinError('USAGE', 'no skill was named', {
        hint: 'give a name or `--group`; `skillpin list` shows what is installed',
      });
    }
    const outcome = await uninstall(ctx, words, {
      ...scopeOptions(flags),
      group,
      force,
      dryRun: flags['dry-run'],
    });
    this.output(outcome, () => printOutcome(this.ui, ctx, outcome, ['remove', 'Removed']));
  }
}
