import * as v from 'valibot';
import { userConfig } from '../../core/config.js';
import type { Context } from '../../core/context.js';
import { SkillpinError } from '../../core/errors.js';

export const PUBLIC_SIGSTORE = {
  fulcioUrl: 'https://fulcio.sigstore.dev',
  rekorUrl: 'https://rekor.sigstore.dev',
  tufUrl: 'https://tuf-repo-cdn.sigstore.dev',
} as const;

const isWebUrl = (text: string): boolean => /^https?:\/\//.test(text) && URL.canParse(text);
const url = v.optional(v.pipe(v.string(), v.check(isWebUrl, 'must be an https:// URL')));

const Section = v.optional(
  v.strictObject({
    fulcioUrl: url,
    rekorUrl: url,
    tufUrl: url,
    tufRoot: v.optional(v.string()),
    trustedRoot: v.optional(v.string()),
  }),
  {},
);

/** The `sigstore` section of the user's config. A project never chooses whom we trust. */
async function configured(ctx: Context): Promise<v.InferOutput<typeof Section>> {
  return (await userConfig(ctx))?.check(Section, 'sigstore') ?? {};
}

/** A service's address, without a final slash: as given, else as configured, else the public one. */
export async function serviceUrl(
  ctx: Context,
  service: keyof typeof PUBLIC_SIGSTORE,
  given: string | undefined,
): Promise<string> {
  const text = given ?? (await configured(ctx))[service] ?? PUBLIC_SIGSTORE[service];
  if (isWebUrl(text)) return text.replace(/\/$/, '');
  throw new SkillpinError('BAD_SETTING', `\`--${service.replace('Url', '-url')}\` is not a URL`, {
    hint: `write it like ${PUBLIC_SIGSTORE[service]}`,
  });
}

/** A file that the config names, relative to the config's own folder. */
export async function configuredFile(
  ctx: Context,
  key: 'tufRoot' | 'trustedRoot',
): Promise<string | undefined> {
  const typed = (await configured(ctx))[key];
  return typed && ctx.resolve(typed, ctx.folders.config);
}
