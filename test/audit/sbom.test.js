import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { sandbox, writeFiles } from '../support/sandbox.js';

const digest = `sha256:${'a'.repeat(64)}`;
const contentDigest = `sha256:${'c'.repeat(64)}`;
const commit = 'b'.repeat(40);
const integrity = `sha512-${Buffer.alloc(64, 0xdd).toString('base64')}`;
const provenance = { signerIdentity: 'ci@acme.example', certIssuer: 'https://issuer.example' };

const SKILLS = [
  {
    name: 'pdf',
    version: '1.2.0',
    source: 'ghcr.io/acme/pdf@^1',
    resolvedReference: 'ghcr.io/acme/pdf:1.2.0',
    provenance,
    requires: { fonts: 'npm:@acme/fonts' },
  },
  {
    name: 'fonts',
    source: 'npm:@acme/fonts',
    resolvedReference: 'npm:@acme/fonts@2.0.0+x',
    digest: integrity,
    requiredBy: ['pdf'],
  },
  {
    name: 'notes',
    source: 'Acme/Skills#my notes',
    digest: commit,
    requiredBy: ['pdf'],
    explicit: true,
  },
  { name: 'inner', source: 'git@git.example:team/skills.git', digest: commit },
  { name: 'web', source: 'https://acme.example/web.zip?v=1&a[]' },
  { name: 'local', version: '0.1.0', source: '/somewhere/private' },
].map((entry) => ({ digest, contentDigest, ...entry }));

async function sbomOf(skills) {
  const box = sandbox();
  writeFiles(box.project, { 'skills.lock.yaml': stringify({ version: 1, skills }) });
  return (await box.ok(['sbom'])).stdout;
}

test('each kind of source has its package URL and hash, and the graph follows the lock', async () => {
  const text = await sbomOf(SKILLS);
  const bom = JSON.parse(text);
  expect(bom).toMatchObject({ bomFormat: 'CycloneDX', specVersion: '1.6' });
  expect(
    bom.components.map(({ purl, hashes }) => [purl, hashes[0].alg, hashes[0].content]),
  ).toEqual([
    ['pkg:npm/%40acme/fonts@2.0.0%2Bx', 'SHA-512', 'd'.repeat(128)],
    [
      `pkg:generic/inner@${commit}?vcs_url=git%2Bssh:%2F%2Fgit%40git.example%2Fteam%2Fskills.git%40${commit}`,
      'SHA-256',
      'c'.repeat(64),
    ],
    ['pkg:generic/local@0.1.0', 'SHA-256', 'a'.repeat(64)],
    [`pkg:github/acme/skills@${commit}#my%20notes`, 'SHA-256', 'c'.repeat(64)],
    [
      `pkg:oci/pdf@${digest}?repository_url=ghcr.io%2Facme%2Fpdf&tag=1.2.0`,
      'SHA-256',
      'a'.repeat(64),
    ],
    [
      `pkg:generic/web?checksum=${digest}&download_url=https:%2F%2Facme.example%2Fweb.zip%3Fv%3D1%26a%5B%5D`,
      'SHA-256',
      'a'.repeat(64),
    ],
  ]);
  expect(bom.dependencies.filter(({ dependsOn }) => dependsOn.length > 0)).toEqual([
    {
      ref: bom.metadata.component['bom-ref'],
      dependsOn: ['inner', 'local', 'notes', 'pdf', 'web'],
    },
    { ref: 'pdf', dependsOn: ['fonts', 'notes'] },
  ]);
  expect(bom.components[4].properties).toContainEqual({
    name: 'skillpin:signerIdentity',
    value: 'ci@acme.example',
  });
  expect(bom.components[5].externalReferences[0].url).toMatch(/&a%5B%5D$/);
  expect(text).not.toContain('/somewhere');
  expect(await sbomOf(SKILLS.toReversed())).toBe(text);
  expect(JSON.parse(await sbomOf(SKILLS.slice(0, -1))).serialNumber).not.toBe(bom.serialNumber);
});

test('without a lock it says so', async () => {
  const { code, stdout, stderr } = await sandbox().run(['sbom']);
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toContain('there is no skills.lock.yaml');
});
