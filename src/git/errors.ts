import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import type { Address } from './address.js';
import { credentialsFor, namedHosts, tokenVariable } from './credentials.js';

function accessHint(ctx: Context, address: Address): string {
  if (!address.web) return 'check that your SSH key is loaded and may read the repository';
  const variable = tokenVariable(address);
  if (variable === 'GIT_TOKEN' && ctx.env.GIT_TOKEN && !namedHosts(ctx).has(address.web.host))
    return 'GIT_TOKEN goes only to hosts that you name: install this source yourself, or use a Git credential helper';
  return `set ${variable} to a token that may read it, or use a Git credential helper`;
}

function tried(ctx: Context, address: Address): string[] {
  return credentialsFor(ctx, address).map(({ variable }) => `${variable} was not accepted`);
}

/** Forges answer for a missing repository as they do for a private one. */
export function accessDenied(ctx: Context, address: Address, said: string[] = []): SkillpinError {
  return new SkillpinError('GIT_AUTH', `${address.url} needs credentials, or does not exist`, {
    details: [...said, ...tried(ctx, address)],
    hint: `check the address; if it is private, ${accessHint(ctx, address)}`,
  });
}

export function noRepository(ctx: Context, address: Address, said: string[] = []): SkillpinError {
  const ifPrivate =
    address.transport === 'file' ? '' : `; if it is private, ${accessHint(ctx, address)}`;
  return new SkillpinError('GIT_NOT_FOUND', `there is no Git repository at ${address.url}`, {
    details: [...said, ...tried(ctx, address)],
    hint: `check the address${ifPrivate}`,
  });
}

export function gitFailed(address: Address, said: string[]): SkillpinError {
  return new SkillpinError('GIT_FAILED', `cannot fetch from ${address.url}`, {
    details: said,
    hint: 'try again, and check that `git clone` works with that address',
  });
}

export function brokenRepository(reason: string): SkillpinError {
  return new SkillpinError('GIT_BROKEN', `the repository ${reason}`, {
    hint: 'ask its owner to check it with `git fsck`',
  });
}
