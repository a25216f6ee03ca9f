import type { Context } from '../../core/context.js';
import { openTarget, requireManifest } from '../../oci/open.js';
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
  const { digest } = (await requireManifest(ctx, parsed)).descriptor;
  return { target, digest, reference: `${target.name}@${digest}` };
}
