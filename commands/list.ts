import { Flags } from '@oclif/core';
import { BaseCommand, type Input } from '../src/cli/command.js';
import { scopeFlags, scopeOptions } from '../src/cli/flags.js';
import type { Context } from '../src/core/context.js';
import { list } from '../src/install/list.js';
import { printList } from '../src/ui/list.js';

export default class List extends BaseCommand {
  static override summary = 'List installed skills, with what each costs in context.';
  static override hiddenAliases = ['ls'];
  static override examples = [
    'skillpin list',
    'skillpin list --scope project --client cursor --json',
  ];
  static override flags = {
    ...scopeFlags('both'),
    client: Flags.string({
      char: 'a',
      aliases: ['agent', 'clients'],
      multiple: true,
      summary: 'Only the skills that these clients read.',
      helpValue: 'IDS',
    }),
    group: Flags.string({ summary: 'Only the skills in this group.', helpValue: 'NAME' }),
  };

  protected async execute(ctx: Context, { flags }: Input<typeof List>): Promise<void> {
    const skills = await list(ctx, {
      ...scopeOptions(flags),
      clients: flags.client,
      group: flags.group,
    });
    const total = (kind: 'listed' | 'activated'): number =>
      skills.reduce((sum, { tokens }) => sum + (tokens?.[kind] ?? 0), 0);
    const tokens = { listed: total('listed'), activated: total('activated') };
    this.output({ skills, tokens }, () => printList(this.ui, ctx, skills, tokens));
  }
}
