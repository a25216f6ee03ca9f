import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { copyArtifact } from '../../src/publish/copy.js';
import { contentDigest } from '../../src/tree/tree.js';
import { startRegistry } from '../support/registry.js';
import { exec, FIXTURES, readFiles, sandbox } from '../support/sandbox.js';
import { hasTools } from '../support/tools.js';
import { attach, fetchSkill, open, push } from './support.js';

const SAMPLE = path.join(FIXTURES, 'toolhive/release-notes');
const LAYOUT = path.join(FIXTURES, 'toolhive/layout');
const INDEX_DIGEST = 'sha256:983961237dd65d7047eb7b4385b062663ea04daccf27f83ef0005755eb8ffcf8';
const CONTENT_DIGEST = 'sha256:d79a5562acb8477599285b234c290d91e382c4c99caaaeb1969c5c3e7dad661c';

async function expectSample(box, source, digest) {
  const skill = await fetchSkill(box.context(), source);
  expect([skill.digest, contentDigest(skill.tree)]).toEqual([digest, CONTENT_DIGEST]);
}

test("ToolHive's own layout gives the content digest that ToolHive computes", () =>
  expectSample(sandbox(), `oci-layout:${LAYOUT}:1.2.0`, INDEX_DIGEST));

describe.skipIf(!hasTools('docker-registry', 'skopeo'))('an open docker-registry', () => {
  let registry;
  beforeAll(async () => {
    registry = await startRegistry();
  });
  afterAll(() => registry.close());

  async function skopeoCopy(box, from, to) {
    const flags = ['--all', '--src-tls-verify=false', '--dest-tls-verify=false'];
    const result = await exec('skopeo', ['--insecure-policy', 'copy', ...flags, from, to], {
      env: box.env,
    });
    expect(result, result.stderr).toMatchObject({ code: 0 });
  }

  test.each(['toolhive', 'agentskills', 'image'])(
    'skopeo moves the %s format with its digest intact',
    async (artifactFormat) => {
      const box = sandbox();
      const [ours, theirs] = ['a', 'b'].map(
        (team) => `${registry.host}/${team}/release-notes:${artifactFormat}`,
      );
      const { digest } = await push(box, ours, { path: SAMPLE, artifactFormat });
      await skopeoCopy(box, `docker://${ours}`, `oci:${box.root}/theirs:1`);
      await expectSample(box, `oci-layout:${box.root}/theirs:1`, digest);
      await copyArtifact(box.context(), ours, `oci-layout:${box.root}/ours:1`);
      await skopeoCopy(box, `oci:${box.root}/ours:1`, `docker://${theirs}`);
      await expectSample(box, theirs, digest);
    },
  );

  test("ToolHive's index is copied whole, with its referrers", async () => {
    const box = sandbox();
    const [first, second] = ['c', 'd'].map((team) => `${registry.host}/${team}/release-notes`);
    await copyArtifact(box.context(), `oci-layout:${LAYOUT}:1.2.0`, first);
    const target = open(box.context(), first);
    const note = await attach(target, await target.getManifest('1.2.0'), 'reviewed');
    await copyArtifact(box.context(), `${first}:1.2.0`, second);
    await expectSample(box, `${second}@^1`, INDEX_DIGEST);
    expect(await open(box.context(), second).referrers(INDEX_DIGEST)).toMatchObject([
      { ...note.descriptor, artifactType: 'application/x.note' },
    ]);
  });
});

describe.skipIf(!hasTools('docker-registry', 'htpasswd', 'openssl'))(
  'docker-registry with htpasswd over TLS',
  () => {
    let registry;
    beforeAll(async () => {
      registry = await startRegistry({ secure: true });
    });
    afterAll(() => registry.close());

    test('build, login, push, pull and logout', async () => {
      const { host, username, password, caFile } = registry;
      const box = sandbox({ env: { SKILLPIN_CA_FILE: caFile } });
      const reference = `${host}/team/release-notes:1.2.0`;
      const login = ['login', host, '-u', username, '--password-stdin'];
      const results = [
        await box.run(['build', SAMPLE, '-t', reference]),
        await box.run(['push', reference]),
        await box.run(login, { input: 'wrong\n' }),
        await box.run(login, { input: `\ufeff${password}\r\n` }),
        await box.run(['push', reference]),
        await box.run(['pull', reference, '--output', 'out']),
      ];
      expect(results.map(({ code }) => code)).toEqual([0, 1, 1, 0, 0, 0]);
      expect(results[0].stdout).toBe(`${reference}\n`);
      expect(results[4].stdout).toMatch(/^[\d.:]+\/team\/release-notes@sha256:[0-9a-f]{64}\n$/);
      expect(readFiles(path.join(box.project, 'out'))).toEqual(readFiles(SAMPLE));
      results.push(await box.ok(['logout', host]));
      expect(JSON.parse(fs.readFileSync(path.join(box.home, '.docker/config.json')))).toEqual({
        auths: {},
      });
      expect(results.map(box.screen).join('\n')).toMatchSnapshot();
    });
  },
);
