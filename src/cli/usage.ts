import { errorMessage, SkillpinError } from '../core/errors.js';
import { didYouMean } from '../core/suggest.js';

/** Restates one of oclif's parse errors in our own form. */
export function usageError(error: unknown, commandId: string, flags: string[]): SkillpinError {
  const lines = errorMessage(error)
    .split('\n')
    .map((line) => line.trim())
    .filter(
      (line) =>
        line && !line.startsWith('See more help') && !line.startsWith('The following error'),
    );
  const [first = 'the command line is not valid', ...details] = lines;
  const help = `see \`skillpin ${commandId.replaceAll(':', ' ')} --help\``;
  const unknown = /^Nonexistent flags?: (--[\w-]+)/.exec(first)?.[1];
  const suggestion =
    unknown &&
    didYouMean(
      unknown,
      flags.map((flag) => `--${flag}`),
    );
  const message = (first.charAt(0).toLowerCase() + first.slice(1))
    .replace('nonexistent', 'unknown')
    .replace(/:$/, '');
  return new SkillpinError('USAGE', message, { details, hint: suggestion || help });
}
