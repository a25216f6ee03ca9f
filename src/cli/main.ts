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
    checkCommand(config, words[0]);
    await run(words, config);
  } catch (thrown) {
    const error = toSkillpinError(thrown);
    new Printer().error(error);
    process.exitCode = error.exitCode;
  }
}

function checkCommand(config: Config, word: string | undefined): void {
  const known = config.commandIDs.map((id) => id.split(/[: ]/)[0] ?? id);
  if (
    word === undefined ||
    known.includes(word) ||
    ['--help', '-h', '--version', '-v'].includes(word)
  )
    return;
  throw new SkillpinError('USAGE', `\`${word}\` is not a command`, {
    hint: didYouMean(word, known) ?? 'see `skillpin --help`',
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
