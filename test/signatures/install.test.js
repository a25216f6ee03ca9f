import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { copy } from '../../src/oci/copy.js';
import { openTarget, requireManifest } from '../../src/oci/open.js';
import { parseReference } from '../../src/oci/reference.js';
import { pushSkill } from '../../src/publish/push.js';
import { startRegistry } from '../support/registry.js';
import { FIXTURES, readFiles, writeFiles } from '../support/sandbox.js';
import { GITHUB, startSigstore, workflowToken } from '../support/sigstore.js';
import { hasTools } from '../support/tools.js';
import { artifactAt, newArtifact, signingBox, writeKeys } from './fixtures.js';

const TOOLHIVE = parseReference(`oci-layout:${path.join(FIXTURES, 'toolhive/layout')}:1.2.0`);
const CLIENT = ['--clients', 'claude-code'];

describe.skipIf(!hasTools('docker-registry'))('signatures at install', () => {
  let registry;
  let sigstore;
  let count = 0;
  beforeAll(async () => {
    [registry, sigstore] = await Promise.all([startRegistry(), startSigstore()]);
  });
  afterAll(() => Promise.all([registry.close(), sigstore.close()]));

  /** The artifact that ToolHive built, in a repository of its own. */
  async function published() {
    const box = signingBox(sigstore);
    const ctx = box.context();
    const text = `${registry.host}/r${count++}/release-notes:1.2.0`;
    const manifest = await requireManifest(ctx, TOOLHIVE);
    await copy(
      ctx,
      openTarget(ctx, TOOLHIVE),
      openTarget(ctx, parseReference(text)),
      manifest,
      '1.2.0',
    );
    const artifact = artifactAt(ctx, text, manifest.descriptor.digest);
    const install = ['install', text, '--scope', 'project', ...CLIENT];
    return { ...artifact, box, ctx, install, a: writeKeys(box, 'a') };
  }

  const lockText = (box) => fs.readFileSync(path.join(box.project, 'skills.lock.yaml'), 'utf8');
  const entryOf = (box) => parse(lockText(box)).skills[0];

  /** Another machine that has only the project's lock. */
  function teammate(lock, name = 'skills.lock.yaml') {
    const box = signingBox(sigstore);
    writeFiles(box.project, { [name]: lock });
    return box;
  }

  async function expectRefused(box, args, message) {
    const before = readFiles(box.project);
    const { code, stderr } = await box.run(args);
    expect([code, stderr]).toEqual([4, expect.stringContaining(message)]);
    expect(readFiles(box.project)).toEqual(before);
  }

  test('an unsigned install loads none of the code that checks signatures', async () => {
    const { box, install } = await published();
    const folder = path.join(box.root, 'coverage');
    await box.ok(install, { env: { NODE_V8_COVERAGE: folder } });
    expect(entryOf(box).unsigned).toBe(true);
    const loaded = Object.values(readFiles(folder))
      .flatMap((report) => JSON.parse(report).result)
      .filter(({ url }) => /^file:.*\/dist\//.test(url))
      .map(({ url }) => fs.readFileSync(new URL(url), 'utf8'))
      .join('');
    const holds = (pattern) => pattern.test(loaded);
    expect(
      [/function establishTrust/, /node_modules\/(@sigstore|@noble|tuf-js)/].map(holds),
    ).toEqual([true, false]);
  });

  test('a push whose signing fails does not move the tag', async () => {
    const { box, ctx, text, target, digest } = await published();
    const options = {
      path: box.skill('release-notes'),
      identityToken: workflowToken(),
      rekorUrl: `${sigstore.url}/absent`,
    };
    await expect(pushSkill(ctx, text, options)).rejects.toMatchObject({ code: 'SIGNING_FAILED' });
    expect([await target.tags(), await target.resolve('1.2.0')]).toEqual([['1.2.0'], digest]);
  });

  test('a signature copied from another artifact is refused', async () => {
    const { box, ctx, text, install, setLayers, a } = await published();
    const other = await newArtifact(ctx, text.replace('1.2.0', 'other'));
    await other.sign({ key: a.key });
    await setLayers(await other.layers());
    await expectRefused(
      box,
      [...install, '--key', a.pub, '--allow-unsigned'],
      'signs another artifact',
    );
  });

  test('a stripped signature is refused, also once the artifact is in the store', async () => {
    const { box, install, sign, setLayers, a } = await published();
    await sign({ key: a.key });
    const { stdout, stderr } = await box.ok([...install, '--key', a.pub]);
    expect(stdout + stderr).toContain('signed by key');
    expect(entryOf(box).publicKey).toBe(a.publicKey);
    await setLayers([]);
    const other = teammate(lockText(box));
    for (let run = 0; run < 2; run++)
      await expectRefused(other, ['sync'], 'was signed, and now is not');
    await other.ok(['sync', '--allow-unsigned']);
    expect(lockText(other)).toBe(lockText(box));
  });

  test('a changed signer is refused at upgrade until it is allowed', async () => {
    const { box, text, install, sign } = await published();
    await sign({ identityToken: workflowToken() });
    await box.ok(install);
    expect(entryOf(box).provenance.repositoryUri).toBe('https://github.com/acme/skills');
    const identityToken = workflowToken({ repository: 'other/skills' });
    await pushSkill(box.context(), text, { path: box.skill('release-notes'), identityToken });
    await expectRefused(box, ['upgrade', '--yes'], 'has a different signer');
    await box.ok(['upgrade', '--yes', '--allow-signer-change']);
    expect(entryOf(box).provenance.repositoryUri).toBe('https://github.com/other/skills');
  });

  test("ToolHive's provenance is enforced, and a warm sync asks nobody", async () => {
    const { text, digest, sign } = await published();
    await sign({ identityToken: workflowToken() });
    const lockWith = (repositoryRef) => {
      const provenance = {
        signerIdentity: '/.github/workflows/release.yml',
        certIssuer: GITHUB,
        repositoryUri: 'https://github.com/acme/skills',
        repositoryRef,
        runnerEnvironment: 'github-hosted',
      };
      const entry = {
        name: 'release-notes',
        version: '1.2.0',
        source: text,
        resolvedReference: text,
        digest,
        provenance,
        explicit: true,
      };
      return stringify({ version: 1, skills: [entry] });
    };
    const box = teammate(lockWith('refs/heads/main'), 'toolhive.lock.yaml');
    expect((await box.ok(['sync', ...CLIENT, '--verbose'])).stderr).toContain('http://');
    fs.rmSync(path.join(box.project, '.claude'), { recursive: true });
    const { stderr } = await box.ok(['sync', ...CLIENT, '--verbose']);
    expect(stderr).not.toContain('http://');
    expect(readFiles(box.project)).toHaveProperty(['.claude/skills/release-notes/SKILL.md']);

    writeFiles(box.project, { '.claude': null, 'toolhive.lock.yaml': lockWith('refs/tags/v1') });
    await expectRefused(box, ['sync', ...CLIENT], 'has a different signer');
  });
});
