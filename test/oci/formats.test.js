import { describe, expect, test } from 'vitest';
import { manifestOf } from '../../src/oci/manifest.js';
import { MEDIA_TYPES } from '../../src/oci/target.js';
import { copyArtifact } from '../../src/publish/copy.js';
import { pullSkill } from '../../src/publish/pull.js';
import { parseSource } from '../../src/sources/grammar.js';
import { ociKind } from '../../src/sources/oci.js';
import { quirkRegistry } from '../support/quirk-registry.js';
import { readFiles, sandbox, skillText } from '../support/sandbox.js';
import { makeTar } from '../support/tar.js';
import { failure, fetchSkill, open, push, putArtifact } from './support.js';

const SKILL = skillText('pdf');
const RAW = 'application/vnd.oci.image.layer.v1.tar';
const COLLECTION = 'application/vnd.agentskills.collection.v1';
const titled = (title, more) => ({ 'org.opencontainers.image.title': title, ...more });
const image = (config = {}, type = MEDIA_TYPES.config) => [type, JSON.stringify({ config })];
const under = (folder, more) =>
  makeTar({ [`${folder}SKILL.md`]: SKILL, [`${folder}docs/a.md`]: 'a', ...more });
const agentSkills = async (spelling) => ({
  artifactType: `application/vnd.${spelling}.skill.v1`,
  config: [`application/vnd.${spelling}.skill.config.v1+json`, '{}'],
  layers: [[`application/vnd.${spelling}.skill.content.v1.tar+gzip`, await under('pdf/')]],
});
const files = (type) => [
  [type, SKILL, titled('SKILL.md')],
  [type, 'a', titled('docs/a.md')],
];

async function stored(artifact, name = 'pdf') {
  const [box, registry] = [sandbox(), await quirkRegistry()];
  const source = `${registry.host}/team/${name}`;
  await putArtifact(open(box.context(), source), artifact, 'latest');
  registry.seen();
  return { registry, fetch: () => fetchSkill(box.context(), source) };
}

test.each([
  ['Agent Skills OCI', await agentSkills('agentskills')],
  ['its other spelling', await agentSkills('agent-skills')],
  [
    'one layer a file',
    {
      artifactType: 'application/vnd.agentskills.skill.v1',
      layers: files('application/vnd.agentskills.file.v1'),
    },
  ],
  ['oras with files', { artifactType: 'application/vnd.unknown.artifact.v1', layers: files(RAW) }],
  [
    'oras with a folder',
    {
      layers: [
        [
          MEDIA_TYPES.layer,
          await under('my/'),
          titled('my', { 'io.deis.oras.content.unpack': 'true' }),
        ],
      ],
    },
  ],
  ['oras with an archive', { layers: [[RAW, await under(''), titled('pdf.tgz')]] }],
  [
    "Red Hat's layer",
    {
      config: image(),
      layers: [['application/vnd.redhat.agentskill.layer.v1.tar+gzip', await under('')]],
    },
  ],
  [
    "NVIDIA's draft",
    {
      artifactType: 'application/vnd.agentpackage.skill.v1',
      layers: [[MEDIA_TYPES.layer, await under('payload/', { 'package.json': '{}' })]],
    },
  ],
  [
    'a Docker image with whiteouts',
    {
      mediaType: MEDIA_TYPES.dockerManifest,
      config: image(
        { Env: ['PATH=/bin'], Cmd: null },
        'application/vnd.docker.container.image.v1+json',
      ),
      layers: await Promise.all(
        [
          {
            'SKILL.md': 'old',
            'docs/old.md': '',
            'gone/a': '',
            'gone.txt': '',
            'was-folder/a': '',
          },
          {
            'docs/a.md': 'a',
            'docs/.wh..wh..opq': '',
            '.wh.gone': '',
            '.wh.gone.txt': '',
            'was-folder': '',
          },
          { 'SKILL.md': SKILL, '.wh.was-folder': '' },
        ].map(async (layer) => [
          'application/vnd.docker.image.rootfs.diff.tar.gzip',
          await makeTar(layer),
        ]),
      ),
    },
  ],
])('reads %s', async (_, artifact) => {
  const { fetch } = await stored(artifact, 'any-name');
  expect(await fetch()).toMatchObject({ name: 'pdf', paths: ['SKILL.md', 'docs/a.md'] });
});

test.each([
  [
    'a Helm chart',
    {
      config: ['application/vnd.cncf.helm.config.v1+json', '{}'],
      layers: [['application/vnd.cncf.helm.chart.content.v1.tar+gzip', 'x']],
    },
    0,
  ],
  [
    'a container image',
    { config: image({ Cmd: ['/bin/sh'] }), layers: [[MEDIA_TYPES.layer, 'x']] },
    1,
  ],
  [
    'a container image with no SKILL.md',
    { config: image(), layers: [[MEDIA_TYPES.layer, await makeTar({ a: '' })]] },
    2,
  ],
  [
    'an artifact of type `application/x.model`',
    { artifactType: 'application/x.model', layers: [[RAW, 'x', titled('weights')]] },
    0,
  ],
])('refuses %s', async (what, artifact, blobs) => {
  const { fetch, registry } = await stored(artifact);
  expect((await failure(fetch())).message).toContain(`is ${what}, not a skill`);
  expect(registry.seen().filter((line) => line === 'GET blobs')).toHaveLength(blobs);
});

test("a layer's title cannot leave the skill", async () => {
  const { fetch } = await stored({ layers: [...files(RAW), [RAW, 'x', titled('../x')]] });
  expect(await failure(fetch())).toMatchObject({ code: 'UNSAFE_PATH' });
});

test.each([
  ['its annotation', { 'dev.toolhive.skills.name': 'pdf' }, 'dev.toolhive.skills.v1'],
  ['its SKILL.md alone', { 'dev.toolhive.skills.name': 'fonts' }, 'dev.toolhive.skills.v1'],
  ['it has no type, and', { 'dev.toolhive.skills.name': 'pdf' }, undefined],
])(
  'a ToolHive artifact is refused when %s names another skill than its repository',
  async (_, annotations, artifactType) => {
    const { fetch } = await stored(
      {
        artifactType,
        config: image(),
        layers: [[MEDIA_TYPES.layer, await under('')]],
        annotations,
      },
      'fonts',
    );
    expect(await failure(fetch())).toMatchObject({ code: 'NAME_MISMATCH' });
  },
);

describe('a collection', () => {
  async function collection(change = (member) => member) {
    const [box, registry] = [sandbox(), await quirkRegistry()];
    const keys = { pdf: 'io.agentskills.skill.ref', docx: 'org.opencontainers.image.ref.name' };
    const manifests = [];
    for (const [name, key] of Object.entries(keys)) {
      const reference = `${registry.host}/team/${name}:1`;
      const { digest } = await push(box, reference, { artifactFormat: 'agentskills' });
      manifests.push(
        change({
          mediaType: MEDIA_TYPES.manifest,
          digest,
          size: 0,
          annotations: { [key]: reference },
        }),
      );
    }
    const source = `${registry.host}/team/office`;
    await open(box.context(), source).putManifest(
      manifestOf({ schemaVersion: 2, artifactType: COLLECTION, manifests }),
      'latest',
    );
    registry.seen();
    return { box, registry, source };
  }

  test('resolves to a listed pin for each member, in one request', async () => {
    const { box, registry, source } = await collection();
    const pins = await ociKind.resolve(box.context(), parseSource(source));
    expect(pins.map(({ listed, source }) => [listed.name, source.reference.repository])).toEqual([
      ['pdf', 'team/pdf'],
      ['docx', 'team/docx'],
    ]);
    expect(registry.seen()).toEqual(['GET manifests']);
    expect((await ociKind.fetch(box.context(), pins[1])).snapshot.name).toBe('docx');
  });

  test('is copied with its members, and then needs no network', async () => {
    const { box, source } = await collection();
    await copyArtifact(box.context(), source, 'oci-layout:office');
    const offline = box.context({ offline: true });
    expect((await fetchSkill(offline, 'oci-layout:office')).name).toBe('pdf');
    const { output } = await pullSkill(offline, 'oci-layout:office', { output: 'out' });
    expect(Object.keys(readFiles(output))).toEqual(['docx/SKILL.md', 'pdf/SKILL.md']);
  });

  test('cannot name a path on this machine', async () => {
    const { box, source } = await collection((member) => ({
      ...member,
      annotations: { 'io.agentskills.skill.ref': 'oci-layout:./private' },
    }));
    expect(await failure(fetchSkill(box.context(), source))).toMatchObject({
      code: 'BAD_MANIFEST',
    });
  });
});
