import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { copy } from '../../src/oci/copy.js';
import { openTarget, requireManifest } from '../../src/oci/open.js';
import { parseReference } from '../../src/oci/reference.js';
import { loadSkill } from '../../src/skill/load.js';
import { parseSource } from '../../src/sources/grammar.js';
import { ociKind } from '../../src/sources/oci.js';
import { contentDigest } from '../../src/tree/tree.js';
import { startRegistry } from '../support/registry.js';
import { FIXTURES, sandbox } from '../support/sandbox.js';
import { hasTools } from '../support/tools.js';

describe.skipIf(!hasTools('docker-registry', 'htpasswd', 'openssl'))('docker-registry', () => {
  let registry;
  beforeAll(async () => {
    registry = await startRegistry({ secure: true });
  });
  afterAll(() => registry.close());
  test("ToolHive's artifact", async () => {
    const env = {
      SKILLPIN_REGISTRY: registry.host,
      SKILLPIN_USERNAME: registry.username,
      SKILLPIN_PASSWORD: registry.password,
    };
    const box = sandbox({ env });
    let ctx = box.context({ caFile: registry.caFile });
    const from = parseReference(`oci-layout:${path.join(FIXTURES, 'toolhive/layout')}:1.2.0`);
    const to = `${registry.host}/team/release-notes`;
    await copy(
      ctx,
      openTarget(ctx, from),
      openTarget(ctx, parseReference(to)),
      await requireManifest(ctx, from),
      '1.2.0',
    );
    ctx = box.context({ caFile: registry.caFile });
    const [pin] = await ociKind.resolve(ctx, parseSource(`${to}@^1`));
    const { tree } = await loadSkill(ctx, (await ociKind.fetch(ctx, pin)).snapshot);
    expect(contentDigest(tree)).toBe(
      'sha256:d79a5562acb8477599285b234c290d91e382c4c99caaaeb1969c5c3e7dad661c',
    );
  });
});
