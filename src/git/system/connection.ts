import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import pLimit from 'p-limit';
import { type Context, withProgress } from '../../core/context.js';
import { type Address, checkPlainHttp } from '../address.js';
import { credentialsFor } from '../credentials.js';
import { type Login, withAccess } from './access.js';
import { classify } from './failures.js';
import type { Command, ScratchRepository } from './repository.js';
import { type Outcome, runRemote } from './run.js';

const RETRY_DELAYS_MS = [200, 800];

/** Runs Git against one remote, and finds the credentials that it accepts. */
export class Connection {
  #accepted: Login | undefined;

  constructor(
    readonly ctx: Context,
    readonly address: Address,
  ) {}

  async run(repository: ScratchRepository, command: Command): Promise<Outcome> {
    let outcome = await this.#logIn(repository, command);
    for (const delay of RETRY_DELAYS_MS) {
      if (outcome.ok || classify(outcome.stderr) !== 'passing') break;
      await sleep(delay);
      outcome = await this.#logIn(repository, command);
    }
    return outcome;
  }

  /** Tries our tokens, then Git's own credentials, then a prompt. */
  async #logIn(repository: ScratchRepository, command: Command): Promise<Outcome> {
    if (this.#accepted) return this.#attempt(repository, command, this.#accepted);
    for (const token of credentialsFor(this.ctx, this.address)) {
      const outcome = await this.#attempt(repository, command, token);
      if (!failedFor(outcome, 'auth', 'notFound')) return outcome;
    }
    const outcome = await this.#attempt(repository, command, 'quiet');
    const canPrompt = isatty(0) && isatty(2) && this.ctx.env.GIT_TERMINAL_PROMPT !== '0';
    return canPrompt && failedFor(outcome, 'auth', 'hostKey')
      ? this.#attempt(repository, command, 'prompt')
      : outcome;
  }

  async #attempt(repository: ScratchRepository, command: Command, login: Login): Promise<Outcome> {
    const { ctx, address } = this;
    const full = withAccess(ctx, address, login, command);
    // Prompts take turns, and progress would be drawn over them.
    const outcome = await (login === 'prompt'
      ? ctx.once('git prompts', () => pLimit(1))(() => runRemote(repository, address, full))
      : withProgress(ctx, `Fetching ${address.url}`, (progress) =>
          runRemote(repository, address, full, progress),
        ));
    checkPlainHttp(ctx, redirectIn(outcome));
    if (outcome.ok) this.#accepted = login;
    return outcome;
  }
}

function failedFor({ ok, stderr }: Outcome, ...failures: ReturnType<typeof classify>[]): boolean {
  return !ok && failures.includes(classify(stderr));
}

function redirectIn({ stderr }: Outcome): URL | undefined {
  const target = /^warning: redirecting to (\S+)$/m.exec(stderr)?.[1];
  return target && URL.canParse(target) ? new URL(target) : undefined;
}
