import { isatty } from 'node:tty';
import { type Context, withProgress } from '../../core/context.js';
import { timeoutMs } from '../../http/transport.js';
import { isLoopback } from '../../http/url.js';
import type { Address } from '../address.js';
import { type Credential, credentialsFor } from '../credentials.js';
import { classify } from './failures.js';
import type { Command, ScratchRepository, Settings } from './repository.js';
import { type Outcome, runRemote } from './run.js';

/** The remote's name in our commands. Settings that the user has for `origin` do not apply. */
export const REMOTE = 'skillpin';

/** A credential of ours; Git's own, without a prompt; or Git's own, on the terminal. */
type Login = Credential | 'quiet' | 'prompt';

// Git asks a helper only when the server wants credentials, so a stale token harms no public
// repository. The values come from the environment, which other users cannot list.
const HELPER = `!f() { test "$1" != get || printf 'username=%s\\npassword=%s\\n' "$SKILLPIN_GIT_USERNAME" "$SKILLPIN_GIT_PASSWORD"; }; f`;

/** Runs Git against one remote, and finds the credentials that it accepts. */
export class Connection {
  #accepted: Login | undefined;

  constructor(
    readonly ctx: Context,
    readonly address: Address,
  ) {}

  async run(
    repository: ScratchRepository,
    command: Command & { input?: string },
  ): Promise<Outcome> {
    let outcome: Outcome = { ok: false, stdout: '', stderr: '' };
    for (const login of this.#logins()) {
      const before = classify(outcome.stderr);
      if (login === 'prompt' && before && before !== 'auth' && before !== 'hostKey') break;
      outcome = await this.#try(repository, command, login);
      const failure = classify(outcome.stderr) ?? '';
      if (outcome.ok) this.#accepted = login;
      if (outcome.ok || !['auth', 'notFound', 'redirect', 'hostKey'].includes(failure)) break;
    }
    return outcome;
  }

  #logins(): Login[] {
    if (this.#accepted) return [this.#accepted];
    const canPrompt = isatty(0) && isatty(2) && this.ctx.env.GIT_TERMINAL_PROMPT !== '0';
    const own: Login[] = canPrompt ? ['quiet', 'prompt'] : ['quiet'];
    return [...credentialsFor(this.ctx, this.address), ...own];
  }

  #try(repository: ScratchRepository, command: Command, login: Login): Promise<Outcome> {
    const { ctx, address } = this;
    const access = this.#access(login);
    const full = {
      ...command,
      interactive: login === 'prompt',
      settings: { ...this.#transportSettings(), ...access.settings, ...command.settings },
      env: { ...this.#transportEnv(), ...access.env },
    };
    // Progress would be drawn over a prompt.
    if (full.interactive) return runRemote(repository, address, full);
    return withProgress(ctx, `Fetching ${address.url}`, (progress) =>
      runRemote(repository, address, full, progress),
    );
  }

  #access(login: Login): Pick<Command, 'settings' | 'env'> {
    if (login === 'prompt') return {};
    const quiet = {
      GIT_TERMINAL_PROMPT: '0',
      GCM_INTERACTIVE: 'never',
      SSH_ASKPASS_REQUIRE: this.ctx.env.SSH_ASKPASS_REQUIRE ?? 'never',
    };
    if (login === 'quiet') return { env: quiet };
    return {
      settings: {
        // The empty value drops the user's helpers, which Git would tell to store the token.
        'credential.helper': '',
        [`credential.${this.address.web?.origin}.helper`]: HELPER,
        // After a redirect, Git may offer the same credentials to the new host.
        'http.followRedirects': false,
      },
      env: {
        ...quiet,
        GIT_ASKPASS: '',
        SKILLPIN_GIT_USERNAME: login.username,
        SKILLPIN_GIT_PASSWORD: login.password,
      },
    };
  }

  #transportSettings(): Settings {
    const { ctx, address } = this;
    return {
      [`remote.${REMOTE}.url`]: address.url,
      'protocol.https.allow': 'always',
      // `user` allows the user's own `insteadOf`, but not a redirect.
      'protocol.http.allow': ctx.plainHttp || address.web?.protocol === 'http:' ? 'always' : 'user',
      'protocol.ssh.allow': 'always',
      'protocol.file.allow': 'always',
      // Git then gives up by itself, even when we are killed.
      'http.lowSpeedLimit': 1,
      'http.lowSpeedTime': Math.ceil(timeoutMs(ctx) / 1000) + 1,
      ...(ctx.caFile && { 'http.schannelUseSSLCAInfo': true }),
      ...(address.transport === 'file' && {
        [`remote.${REMOTE}.uploadpack`]:
          'git -c uploadpack.allowFilter=true -c uploadpack.allowAnySHA1InWant=true upload-pack',
      }),
    };
  }

  /** Makes Git use proxies and authorities as our own HTTP client does. */
  #transportEnv(): Command['env'] {
    const { env, caFile } = this.ctx;
    const { web } = this.address;
    return {
      http_proxy: env.http_proxy || env.HTTP_PROXY,
      ...(web && isLoopback(web.host) && { no_proxy: '*', NO_PROXY: '*' }),
      ...(caFile && { GIT_SSL_CAINFO: caFile }),
    };
  }
}
