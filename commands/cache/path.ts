import { BaseCommand } from '../../src/cli/command.js';
import type { Context } from '../../src/core/context.js';

export default class CachePath extends BaseCommand {
  static override summary = 'Print the cache folder.';
  static override description = 'With `--json`, the state and config folders too.';
  static override examples = ['skillpin cache path'];

  protected async execute(ctx: Context): Promise<void> {
    this.output(ctx.folders, () => this.ui.line(ctx.folders.cache));
  }
}
