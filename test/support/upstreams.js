// Each opens a place to publish the skill `pdf`, and gives its `source` and `publish({ files, version })`.
import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { buildSkill } from '../../src/publish/build.js';
import { pushSkill } from '../../src/publish/push.js';
import { makeRepository, serveGit } from './git.js';
import { npmRegistry } from './npm-registry.js';
import { startRegistry } from './registry.js';
import { writeFiles } from './sandbox.js';
import { site } from './site.js';
import { makeTar } from './tar.js';
import { makeZip } from './zip.js';

const under = (prefix, files) =>
  Object.fromEntries(Object.entries(files).map(([name, value]) => [`${prefix}/${name}`, value]));

function write(box, files) {
  const target = path.join(box.project, 'pdf');
  fs.rmSync(target, { recursive: true, force: true });
  return writeFiles(target, files);
}

const push = (box, reference, files) =>
  pushSkill(box.context(), reference, { path: write(box, files) });

export const registry = (selector) => async (box) => {
  const server = await startRegistry();
  onTestFinished(server.close);
  const repository = `${server.host}/team/pdf`;
  return {
    source: repository + selector,
    publish: ({ files, version }) =>
      push(box, `${repository}:${selector.startsWith(':') ? selector.slice(1) : version}`, files),
  };
};

export const layout = (box) => ({
  source: 'oci-layout:./layout:main',
  publish: ({ files }) => push(box, 'oci-layout:./layout:main', files),
});

export const git = (selector) => async (box) => {
  const repository = makeRepository(path.join(box.root, 'git/org/repo'), { 'README.md': '' });
  const server = await serveGit(path.join(box.root, 'git'));
  onTestFinished(server.close);
  const publish = ({ files, version }) => {
    repository.commit({ skills: null, ...under('skills/pdf', files) });
    for (const tag of [`v${version}`, 'stable']) repository.tag(tag, { annotated: true });
  };
  return { source: `git://${server.host}/org/repo${selector}#skills/pdf`, publish };
};

export async function npm() {
  const server = await npmRegistry();
  return {
    source: 'npm:@acme/skills@^1',
    env: server.env,
    publish: ({ files, version }) =>
      server.publish('@acme/skills', version, under('skills/pdf', files)),
  };
}

export function catalog(box) {
  const publish = async ({ files, version }) => {
    await push(box, `oci-layout:./layout:${version}`, files);
    await box.ok(['publish', `oci-layout:./layout:${version}`, '--namespace', 'io.github.acme']);
  };
  return { source: 'io.github.acme/pdf@^1', publish };
}

export async function archiveUrl() {
  const server = await site();
  return {
    source: `${server.url}/pdf.tgz`,
    publish: async ({ files, version }) =>
      server.put('/pdf.tgz', await makeTar(under(`pdf-${version}`, files))),
  };
}

export const wellKnown = (version) => async () => {
  const server = await site();
  return {
    source: server.url,
    publish: ({ files }) => server.publish({ pdf: files }, { version }),
  };
};

export const zipFile = (box) => ({
  source: './pdf.skill',
  publish: async ({ files }) =>
    writeFiles(box.project, { 'pdf.skill': Buffer.from(await makeZip(files)) }),
});

export const folder = (box) => ({ source: './pdf', publish: ({ files }) => write(box, files) });

export const build = (box) => ({
  source: 'pdf',
  publish: ({ files }) => buildSkill(box.context(), { path: write(box, files) }),
});
