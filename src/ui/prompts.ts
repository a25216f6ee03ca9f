import * as clack from '@clack/prompts';
import { SkillpinError } from '../core/errors.js';
import { escapeLine } from './escape.js';
import { truncate } from './style.js';

// Callers check `Printer.interactive` first, and load this module only to ask.

const CTRL_D = '\x04';

async function ask<T>(
  question: string,
  prompt: (common: clack.CommonOptions & { message: string }) => Promise<T | symbol>,
): Promise<T> {
  const { stdin, stderr } = process;
  // At the end of input the prompt would never settle, and the process would exit 0.
  const ended = new AbortController();
  const onKey = (key: string | undefined): unknown => key === CTRL_D && ended.abort();
  stdin.on('keypress', onKey);
  const answer = await prompt({
    input: stdin,
    output: stderr,
    signal: ended.signal,
    message: escapeLine(question),
  }).finally(() => stdin.off('keypress', onKey));
  if (typeof answer !== 'symbol') return answer;
  throw new SkillpinError('CANCELLED', 'cancelled; nothing was changed');
}

export function confirm(question: string): Promise<boolean> {
  return ask<boolean>(question, (common) => clack.confirm({ ...common, initialValue: false }));
}

export async function askSecret(question: string): Promise<string> {
  return (await ask<string>(question, clack.password)) ?? '';
}

/** Lets the user tick some of `choices`, and gives their indexes. */
export function pickMany(
  question: string,
  choices: { label: string; hint?: string }[],
): Promise<number[]> {
  const options = choices.map(({ label, hint }, value) => ({
    value,
    label: escapeLine(label),
    hint: hint && truncate(escapeLine(hint), 60),
  }));
  return ask<number[]>(question, (common) =>
    clack.multiselect({ ...common, options, required: true }),
  );
}
