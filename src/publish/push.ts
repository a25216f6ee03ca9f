import path from 'node:path';
import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { atMost } from '../core/text.js';
import {
  type Build,
  buildsTarget,
  findBuildByName,
  findBuildByTag,
  listBuilds,
  usingBuilds,
} from '../oci/builds.js';
import { checkRepositoryName } from '../oci/formats/name-rule.js';
import { missingContent } from '../oci/manifest.js';
import { formatReference, lastSegment, parseReference, type Reference } from '../oci/reference.js';
import type { Manifest, Origin } from '../oci/target.js';
import { chooseSigner } from '../trust/signatures/sign.js';
import type { Pushed, PushOptions } from './types.js';
import { upload } from './upload.js';

/** Pushes a local build to a registry or a layout. With `path`, it builds that folder first. */
export async function pushSkill(
  ctx: Context,
  reference: string,
  options: PushOptions & { path?: string } = {},
): Promise<Pushed> {
  const to = parseReference(reference);
  if (options.path === undefined && (options.artifactFormat || options.strict)) {
    throw new SkillpinError(
      'USAGE',
      '`--artifact-format` and `--strict` apply to building, and nothing is built here',
      {
        hint: 'add `--path DIR`, or pass them to `skillpin build`',
      },
    );
  }
  const send = async (
    { name, version }: Build,
    from: Origin,
    manifest: Manifest,
  ): Promise<Pushed> => {
    const signer = await chooseSigner(ctx, options);
    const moving = options.force ? 'allow' : 'warn';
    return upload(ctx, {
      name,
      version,
      from,
      manifest,
      to,
      signer,
      moving,
      latest: options.latest,
    });
  };
  if (options.path !== undefined) {
    const { buildArtifact } = await import('./build.js');
    const tag = formatReference({ ...to, digest: undefined });
    const { built, artifact } = await buildArtifact(ctx, { ...options, tag });
    return send(built, artifact, artifact.manifest);
  }
  return usingBuilds(ctx, async () => {
    const build = await buildFor(ctx, to);
    checkRepositoryName(to, build.name, 'publish');
    await warnIfOutdated(ctx, build, to);
    const from = buildsTarget(ctx);
    const manifest = await from.getManifest(build.digest);
    if (!manifest) throw missingContent(from.name, build.digest);
    return send(build, from, manifest);
  });
}

/** A build tagged with the reference wins, even over what was built later by name. */
async function warnIfOutdated(ctx: Context, build: Build, to: Reference): Promise<void> {
  const { tag, name, version, digest } = build;
  const oldestFirst = [...buildsTarget(ctx).folder.list().tags.keys()];
  const named = await findBuildByTag(ctx, name);
  if (!named || named.digest === digest) return;
  // Asking for an earlier version by its number is no mistake.
  if (named.version !== version && to.tag?.replace('_', '+') === version) return;
  if (oldestFirst.indexOf(name) > oldestFirst.indexOf(tag))
    ctx.report.warn(
      `the build tagged ${tag} is older than the one tagged ${name}; \`--path DIR\` builds it again`,
    );
}

/** The build tagged with the reference, else the one named like its last segment. */
async function buildFor(ctx: Context, to: Reference): Promise<Build> {
  const builds = await listBuilds(ctx);
  const text = formatReference(to);
  const name = to.kind === 'remote' ? lastSegment(to) : path.basename(ctx.resolve(to.path));
  const found =
    builds.find((build) => build.tag === text || build.digest === to.digest) ??
    (to.tag && (await findBuildByName(ctx, name, to.tag.replace('_', '+')))) ??
    (await findBuildByName(ctx, name)) ??
    // A layout need not be named after its skill.
    (to.kind === 'layout' && builds.length === 1 ? builds[0] : undefined);
  if (found) return found;
  throw new SkillpinError('NO_BUILD', `no local build is tagged ${text} or named \`${name}\``, {
    details:
      builds.length > 0
        ? [
            `builds: ${atMost(
              builds.map((build) => build.tag),
              10,
            ).join(', ')}`,
          ]
        : [],
    hint: 'pass `--path DIR` to build and push in one step',
  });
}
