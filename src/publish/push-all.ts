import path from 'node:path';
import pLimit from 'p-limit';
import type { Context } from '../core/context.js';
import { SkillpinError, toSkillpinError } from '../core/errors.js';
import { atMost } from '../core/text.js';
import { badTag, parseReference, type Reference, TAG } from '../oci/reference.js';
import { type Chosen, choose } from '../sources/choose.js';
import { findSkills } from '../sources/find.js';
import { chooseSigner } from '../trust/signatures/sign.js';
import { packSkill, skillFolder, withoutLayout } from './pack.js';
import type { Pushed, PushOptions } from './types.js';
import { upload } from './upload.js';

const SKILLS_AT_ONCE = 4;

export interface PushedAll {
  pushed: Pushed[];
  failed: { name: string; error: SkillpinError }[];
}

function placeUnder(prefix: string, name: string): Reference {
  if (
    /[@:][^/\\]*$/.test(
      prefix.replace(/^(oci:\/\/)?[^/]*?:\d+|^oci-layout:([a-z]:(?=[/\\]))?/i, ''),
    )
  ) {
    throw new SkillpinError('BAD_REFERENCE', 'a prefix cannot have a tag or a digest', {
      hint: 'write it as HOST/NAMESPACE or oci-layout:PATH, and give a tag with `--tag`',
    });
  }
  return parseReference(`${prefix.replace(/\/$/, '')}/${name}`);
}

async function skillsUnder(ctx: Context, folder: string): Promise<Chosen[]> {
  const offers = await findSkills(ctx, { kind: 'path', path: folder });
  const inner = offers.filter(({ nested, declared }) => nested && !declared);
  if (inner.length > 0)
    ctx.report.note(
      `pushed only as part of the skill around it: ${atMost(
        inner.map((offer) => offer.path),
        5,
      ).join(', ')}`,
    );
  return choose(
    offers.filter((offer) => !inner.includes(offer)),
    { all: true },
    ctx.display(folder),
  );
}

/** Packs each skill under a folder and pushes it to `prefix/name`. One that fails stops no other. */
export async function pushAll(
  ctx: Context,
  directory: string,
  prefix: string,
  options: PushOptions & { tag?: string } = {},
): Promise<PushedAll> {
  const { tag, latest } = options;
  if (tag !== undefined && !TAG.test(tag)) throw badTag(tag);
  placeUnder(prefix, 'skill');
  const folder = skillFolder(ctx, directory);
  const signer = await chooseSigner(ctx, options);
  const moving = options.force ? 'allow' : 'refuse';
  const pushOne = async ({ name, load }: Chosen): Promise<Pushed> => {
    const to = { ...placeUnder(prefix, name), tag };
    const { skill, pin } = await load();
    const own = path.join(folder, pin.source.subfolder ?? '');
    const from = await packSkill(ctx, withoutLayout(ctx, skill, own, to), options);
    const { version } = skill.document;
    return upload(ctx, {
      name,
      version,
      from,
      manifest: from.manifest,
      to,
      signer,
      moving,
      latest,
    });
  };
  const results = await pLimit(SKILLS_AT_ONCE).map(await skillsUnder(ctx, folder), (chosen) =>
    pushOne(chosen).catch((error: unknown) => ({
      name: chosen.name,
      error: toSkillpinError(error),
    })),
  );
  return {
    pushed: results.flatMap((result) => ('error' in result ? [] : result)),
    failed: results.flatMap((result) => ('error' in result ? result : [])),
  };
}
