import * as clack from '@clack/prompts';
import { SkillpinError } from '../core/errors.js';
import { escapeLine } from './escape.js';
import { truncate } from './style.js';

// Callers check `Printer.interactive` first, and load this module only to ask.
const streams = { input: process.stdin, output: process.stderr };

function answered<T>(answer: T | symbol): T {
  if (typeof answer !== 'symbol') return answer;
  throw new SkillpinError('CANCELLED', 'cancelled; nothing was changed');
}

export async function confirm(question: string): Promise<boolean> {
  return answered<boolean>(
    await clack.confirm({ ...streams, message: escapeLine(question), initialValue: false }),
  );
}

export async function askSecret(question: string): Promise<string> {
  return (
    answered<string>(await clack.password({ ...streams, message: escapeLine(question) })) ?? ''
  );
}

/** Lets the user tick some of `choices`, and gives their indexes. */
export async function pickMany(
  question: string,
  choices: { label: string; hint?: string }[],
): Promise<number[]> {
  const options = choices.map(({ label, hint }, value) => ({
    value,
    label: escapeLine(label),
    hint: hint && truncate(escapeLine(hint), 60),
  }));
  return answered<number[]>(
    await clack.multiselect({ ...streams, message: escapeLine(question), options, required: true }),
  );
}
