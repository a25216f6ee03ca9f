import type { Context } from '../core/context.js';
import { discoverSkills } from '../skill/discover.js';
import type { Snapshot } from '../tree/snapshot.js';
import { checkRepositoryName } from './formats/name-rule.js';
import { artifactSnapshot } from './formats/read.js';
import { isToolHive, labelOf } from './formats/types.js';
import { openTarget } from './open.js';
import type { Reference } from './reference.js';
import type { Manifest, Origin } from './target.js';

/** The files of the artifact at a reference. One in ToolHive's format is held to its name rule. */
export async function fetchArtifact(
  ctx: Context,
  reference: Reference,
  manifest: Manifest,
  origin: Origin = openTarget(ctx, reference),
): Promise<Snapshot> {
  const ruled = reference.kind === 'remote' && isToolHive(manifest);
  const claimed = labelOf(manifest.body.annotations).name;
  if (ruled && claimed) checkRepositoryName(reference, claimed, 'fetch');
  const snapshot = await artifactSnapshot(ctx, origin, manifest);
  if (!ruled) return snapshot;
  // The annotation saves a download, but it is SKILL.md that names what is installed.
  for (const { name, nested } of await discoverSkills(ctx, snapshot))
    if (!nested) checkRepositoryName(reference, name, 'fetch');
  return snapshot;
}
