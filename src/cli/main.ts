import { constants } from 'node:os';
import { Config, run, settings } from '@oclif/core';
import { SkillpinError, toSkillpinError } from '../core/errors.js';
import { packageRoot } from '../core/package.js';
import { didYouMean } from '../core/suggest.js';
import { Printer } from '../ui/printer.js';

export async function main(given: string[]): Promise<void> {
  // A `thv skill push …` line works with only its first word changed.
  const argv = given[0] === 'skill' ? given.slice(1) : given;
  handleSignals();
  settings.enableAutoTranspile = false;
  try {
    const config = await Config.load({
      root: packageRoot(),
      userPlugins: false,
      devPlugins: false,
    });
    const words = argv[0] === 'help' ? [...argv.slice(1), '--help'] : argv;
    checkCommand(config, words);
    await run(words, config);
  } catch (thrown) {
    const error = toSkillpinError(thrown);
    new Printer().error(error);
    process.exitCode = error.exitCode;
  }
}

function checkCommand(config: Config, [first, second]: string[]): void {
  if (first === undefined || ['--help', '-h', '--version', '-v'].includes(first)) return;
  const known = config.commandIDs.map((id) => id.replace(':', ' '));
  const family = known.filter((id) => id.startsWith(`${first} `));
  const typed = family.length > 0 && second?.match(/^\w/) ? `${first} ${second}` : first;
  if (known.includes(typed) || (family.length > 0 && typed === first)) return;
  throw new SkillpinError('USAGE', `\`${typed}\` is not a command`, {
    hint:
      didYouMean(typed, family.length > 0 ? family : known.map((id) => id.replace(/ .*/, ''))) ??
      `see \`skillpin ${family.length > 0 ? `${first} ` : ''}--help\``,
  });
}

/**
 * A handler runs between synchronous steps, so it cannot cut a transaction short. A command that
 * adds its own handler, as a server does, decides for itself when to stop.
 */
function handleSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
    });
  }
  // The reader of a pipe may stop early, as `head` does. The work itself still finishes.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') throw error;
    });
  }
}
