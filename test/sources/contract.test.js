import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { install } from '../../src/install/install.js';
import { mirror } from '../../src/install/mirror.js';
import { outdated } from '../../src/install/outdated.js';
import { sync } from '../../src/install/sync.js';
import { upgrade } from '../../src/install/upgrade.js';
import { startRegistry } from '../support/registry.js';
import { skillText } from '../support/sandbox.js';
import { team, twice } from '../support/team.js';
import { hasTools } from '../support/tools.js';
import * as upstream from '../support/upstreams.js';

const hasRegistry = hasTools('docker-registry');

// A new kind joins with one line. `keepsOld`: the pinned content outlives a new release.
const KINDS = [
  { kind: 'OCI tag', open: upstream.registry(':main'), keepsOld: true, skip: !hasRegistry },
  { kind: 'OCI range', open: upstream.registry('@^1'), keepsOld: true, skip: !hasRegistry },
  { kind: 'image layout', open: upstream.layout, keepsOld: true },
  { kind: 'Git branch', open: upstream.git('@main'), keepsOld: true },
  { kind: 'Git tag', open: upstream.git('@stable'), keepsOld: true },
  { kind: 'Git range', open: upstream.git('@^1'), keepsOld: true },
  { kind: 'npm', open: upstream.npm, keepsOld: true },
  { kind: 'catalog', open: upstream.catalog, keepsOld: true },
  { kind: 'archive URL', open: upstream.archiveUrl },
  { kind: 'site 0.2', open: upstream.wellKnown('0.2') },
  { kind: 'site 0.1', open: upstream.wellKnown('0.1'), noModes: true },
  { kind: 'zip file', open: upstream.zipFile },
  { kind: 'folder', open: upstream.folder },
  { kind: 'local build', open: upstream.build },
];

function release(n, noModes) {
  const script = `echo ${n}\r\n`;
  const version = `1.${n}.0`;
  return {
    version,
    files: {
      'SKILL.md': skillText('pdf', { version }),
      '.hidden': 'dot',
      [`scripts/v${n}.sh`]: noModes ? script : { executable: script },
    },
  };
}

for (const { kind, open, keepsOld, noModes, skip } of KINDS) {
  test.skipIf(skip)(`${kind}: install, sync, mirror, outdated and upgrade`, async () => {
    const box = team();
    const [first, second] = [release(1, noModes), release(2, noModes)];
    const { source, publish, env } = await open(box);
    Object.assign(box.env, env);
    const succeeds = async (work) => expect((await work).failures).toEqual([]);
    const coldSync = (options, environment) => {
      box.emptyStore();
      for (const copy of box.copies('pdf')) fs.rmSync(copy, { recursive: true, force: true });
      return sync(box.context(environment), options);
    };

    await publish(first);
    await box.add(source);
    expect(box.installed('pdf')).toEqual(twice(first.files));
    const lock = box.lockText();
    expect(lock).not.toContain(box.root);
    await succeeds(coldSync());
    expect(box.installed('pdf')).toEqual(twice(first.files));
    expect((await outdated(box.context())).skills).toMatchObject([{ status: 'current' }]);
    await succeeds(mirror(box.context(), 'oci-layout:../mirror'));

    // Upstream moves on: sync gives the pinned bytes or nothing, and never the new ones.
    await publish(second);
    const { failures } = await coldSync();
    expect(box.installed('pdf')).toEqual(twice(failures.length === 0 ? first.files : {}));
    expect(failures).toHaveLength(keepsOld ? 0 : 1);
    await succeeds(coldSync({ mirror: 'oci-layout:../mirror' }, { offline: true }));
    expect(box.installed('pdf')).toEqual(twice(first.files));
    expect(box.lockText()).toBe(lock);

    expect((await outdated(box.context())).skills).toMatchObject([
      { status: 'outdated', latest: { version: second.version } },
    ]);
    await succeeds(upgrade(box.context()));
    expect(box.installed('pdf')).toEqual(twice(second.files));
    expect(box.locked().pdf).toMatchObject({ source, version: second.version });
    await box.ok(['sync', '--check']);
  });
}

test.skipIf(!hasRegistry)(
  'a registry prefix mirrors a mixed lock, and cannot swap content',
  async () => {
    const box = team();
    const air = await startRegistry();
    onTestFinished(air.close);
    const prefix = `${air.host}/mirror`;
    const { source, publish } = await upstream.layout(box);
    await publish(release(1));
    await install(box.context(), [source, box.skill('docx')], { scope: 'project' });
    expect((await box.run(['sync', '--mirror', prefix])).code).toBe(0);
    box.freshClone();
    expect(await box.run(['sync', '--mirror', prefix])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`run \`skillpin mirror ${prefix}\``),
    });
    await box.ok(['mirror', prefix]);
    for (const gone of ['sources', 'project/layout'])
      fs.rmSync(path.join(box.root, gone), { recursive: true });
    await box.ok(['sync', '--mirror', prefix]);
    expect(box.installed('pdf')).toEqual(twice(release(1).files));

    const { tags } = await (await fetch(`${air.url}/v2/mirror/docx/tags/list`)).json();
    await box.ok([
      'push',
      `${prefix}/docx:${tags[0]}`,
      '--path',
      box.skill('docx', { planted: '' }),
    ]);
    box.freshClone();
    expect(await box.run(['sync', '--mirror', prefix])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("does not match the lock's `contentDigest`"),
    });
    expect(box.installed('docx')).toEqual(twice({}));
  },
);
