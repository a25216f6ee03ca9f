import type { Context } from '../../core/context.js';
import { SkillpinError } from '../../core/errors.js';
import { openTarget } from '../../oci/open.js';
import { parseReference } from '../../oci/reference.js';
import type { Target } from '../../oci/target.js';

/** The artifact that a typed reference names now. */
export async function locate(
  ctx: Context,
  text: string,
  intent?: 'push',
): Promise<{ target: Target; digest: string; reference: string }> {
  const parsed = parseReference(text);
  const target = openTarget(ctx, parsed, intent);
  const manifest = await target.getManifest(parsed.digest ?? parsed.tag ?? 'latest');
  if (!manifest) {
    throw new SkillpinError('NOT_FOUND', `\`${text}\` was not found`, {
      hint: 'check the repository and the tag; a local build must be pushed first',
    });
  }
  const { digest } = manifest.descriptor;
  return { target, digest, reference: `${target.name}@${digest}` };
}
