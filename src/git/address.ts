import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { isLoopback } from '../http/url.js';

export interface Address {
  url: string;
  transport: 'http' | 'ssh' | 'file';
  /** The repository's name. */
  name: string;
  /** `url`, for HTTP and HTTPS. */
  web?: URL;
}

export function parseAddress(given: string): Address {
  const last =
    given
      .replace(/\/\.git$|\/$/, '')
      .split(/[/:]/)
      .at(-1) ?? '';
  const name = decode(last).replace(/\.git$/, '');
  if (given.startsWith('file://')) return { url: given, transport: 'file', name };
  if (/^(ssh:\/\/[\w[]|\w[\w.-]*@\w[\w.-]*:(?!:))/.test(given))
    return { url: given, transport: 'ssh', name };
  const web = /^https?:\/\//.test(given) && URL.canParse(given) ? new URL(given) : undefined;
  if (web && !web.username && !web.password)
    return { url: web.href.replace(/\/$/, ''), transport: 'http', name, web };
  throw new SkillpinError('BAD_SOURCE', 'the address of a Git repository is not valid', {
    hint: 'use an https://, ssh:// or file:// address or user@host:path, with no credential in it',
  });
}

export function checkPlainHttp(ctx: Context, web: URL | undefined): void {
  if (web?.protocol !== 'http:' || ctx.plainHttp || isLoopback(web.host)) return;
  throw new SkillpinError('INSECURE_URL', `${web.origin} is not HTTPS`, {
    hint: 'use an https:// address, or pass `--plain-http` on a network that you trust',
  });
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
