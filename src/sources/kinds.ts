import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { formatSource } from './grammar.js';
import type { DirectSource, Fetched, Pin, SourceKind } from './source.js';

type Kinds = {
  [K in DirectSource['kind']]?: () => Promise<SourceKind<Extract<DirectSource, { kind: K }>>>;
};

/** Each kind's code loads only when a source needs it. */
const KINDS: Kinds = {
  path: async () => (await import('./path.js')).pathKind,
  git: async () => (await import('./git.js')).gitKind,
  builtin: async () => (await import('./builtin.js')).builtinKind,
};

async function kindOf(source: DirectSource): Promise<SourceKind<DirectSource>> {
  const load = KINDS[source.kind];
  if (!load) throw new SkillpinError('BAD_SOURCE', `${source.kind} sources cannot be read`);
  return (await load()) as SourceKind<DirectSource>;
}

export async function resolveSource(ctx: Context, source: DirectSource): Promise<Pin[]> {
  return ctx.once(`resolve ${formatSource(source)}`, async () =>
    (await kindOf(source)).resolve(ctx, source),
  );
}

/** One fetch serves every skill of a repository or an archive. */
export function fetchPin(ctx: Context, pin: Pin): Promise<Fetched> {
  const whole = formatSource({ ...pin.source, subfolder: undefined });
  return ctx.once(`fetch ${whole} ${pin.digest}`, async () =>
    (await kindOf(pin.source)).fetch(ctx, pin),
  );
}

export async function versionsOf(ctx: Context, source: DirectSource): Promise<string[]> {
  return (await (await kindOf(source)).versions?.(ctx, source)) ?? [];
}
