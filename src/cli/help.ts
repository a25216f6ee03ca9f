import { type Command, run, settings } from '@oclif/core';
import { SkillpinError } from '../core/errors.js';
import { packageRoot, packageVersion } from '../core/package.js';
import { didYouMean } from '../core/suggest.js';
import { Printer } from '../ui/printer.js';
import { commandOf } from './manifest.js';
import { printOverview } from './overview.js';

/** Answers a command line that runs no command: with the version, with help, or with an error. */
export async function explain(commands: Command.Cached[], argv: string[]): Promise<void> {
  if (['--version', '-v', 'version'].includes(argv[0] ?? '')) {
    return new Printer().line(
      `skillpin/${packageVersion()} ${process.platform}-${process.arch} node-${process.version}`,
    );
  }
  const words = (argv[0] === 'help' ? argv.slice(1) : argv).filter(
    (word) => word !== '--help' && word !== '-h',
  );
  if (words.length === 0) return printOverview(new Printer(), commands);
  const subject = commandOf(commands, words)?.command.id.split(':') ?? topicOf(commands, words);
  settings.enableAutoTranspile = false;
  await run([...subject, '--help'], { root: packageRoot(), userPlugins: false, devPlugins: false });
}

function topicOf(commands: Command.Cached[], [first = '', second]: string[]): string[] {
  const known = commands
    .filter(({ hidden }) => !hidden)
    .flatMap(({ id, hiddenAliases }) => [id.replace(':', ' '), ...hiddenAliases]);
  const family = known.filter((id) => id.startsWith(`${first} `));
  if (family.length > 0 && !second?.match(/^\w/)) return [first];
  const [typed, rivals] =
    family.length > 0
      ? [`${first} ${second}`, family]
      : [first, known.map((id) => id.replace(/ .*/, ''))];
  const help = first.startsWith('-')
    ? 'put flags after the command'
    : `see \`skillpin ${family.length > 0 ? `${first} ` : ''}--help\``;
  throw new SkillpinError('USAGE', `\`${typed}\` is not a command`, {
    hint: didYouMean(typed, rivals) ?? help,
  });
}
