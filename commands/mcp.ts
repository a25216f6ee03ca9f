import { BaseCommand, type Input } from '../src/cli/command.js';
import { installedFlags, openOptions, untrustedFlag } from '../src/cli/runtime-flags.js';
import type { Context } from '../src/core/context.js';

export default class Mcp extends BaseCommand {
  static override summary = 'Serve the installed skills to an MCP client over stdio.';
  static override examples = ['skillpin mcp', 'skillpin mcp --project-root ~/code/shop'];
  static override flags = { ...installedFlags, ...untrustedFlag };

  protected async execute(ctx: Context, { flags }: Input<typeof Mcp>): Promise<void> {
    const { serveSkills } = await import('../src/runtime/mcp/server.js');
    await serveSkills(ctx, openOptions(flags), process.stdin, process.stdout);
  }
}
