import path from 'node:path';
import { findCredential } from '../../src/oci/auth/credentials.js';
import { descriptorOf, manifestOf } from '../../src/oci/manifest.js';
import { openTarget } from '../../src/oci/open.js';
import { parseReference } from '../../src/oci/reference.js';
import { MEDIA_TYPES } from '../../src/oci/target.js';
import { pushSkill } from '../../src/publish/push.js';
import { loadSkill } from '../../src/skill/load.js';
import { parseSource } from '../../src/sources/grammar.js';
import { ociKind } from '../../src/sources/oci.js';
import { contentOf } from '../../src/tree/content.js';
import { writeFiles } from '../support/sandbox.js';

export const open = (ctx, text) => openTarget(ctx, parseReference(text));

/** The error that a promise rejects with. */
export const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('it did not fail')),
    (error) => error,
  );

/** Pushes a small skill named like the reference's last segment. */
export function push(box, reference, { ctx = box.context(), files, ...options } = {}) {
  const name = /\/([a-z-]+)(:[^/]*)?$/.exec(reference)?.[1] ?? 'pdf';
  return pushSkill(ctx, reference, { path: box.skill(name, files), ...options });
}

/** Resolves and fetches as an install does. */
export async function fetchSkill(ctx, source) {
  const [pin] = await ociKind.resolve(ctx, parseSource(source));
  const { snapshot, digest } = await ociKind.fetch(ctx, pin);
  const skill = await loadSkill(ctx, snapshot);
  return {
    ...skill,
    pin,
    digest,
    name: skill.document.name,
    paths: skill.tree.map((file) => file.path),
  };
}

/** Stores a manifest made of `[mediaType, bytes, annotations]` blobs, as another tool might. */
export async function putArtifact(
  target,
  { config = [MEDIA_TYPES.empty, '{}'], layers, ...rest },
  tag,
) {
  const put = async ([mediaType, bytes, annotations]) => {
    const content = contentOf(Buffer.from(bytes));
    const descriptor = descriptorOf(mediaType, content, annotations);
    await target.putBlob(descriptor, content);
    return descriptor;
  };
  const blobs = { config: await put(config), layers: await Promise.all(layers.map(put)) };
  const manifest = manifestOf({
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.manifest,
    ...blobs,
    ...rest,
  });
  await target.putManifest(manifest, tag);
  return manifest;
}

export function attach(target, subject, text) {
  return putArtifact(target, {
    artifactType: 'application/x.note',
    layers: [['text/plain', text]],
    subject: subject.descriptor,
  });
}

export function writeDockerConfig(box, config) {
  writeFiles(box.home, {
    '.docker/config.json': Buffer.isBuffer(config) ? config : JSON.stringify(config),
  });
}

/** Puts shell scripts on the sandbox's PATH as credential helpers. */
export function installHelpers(box, scripts) {
  const bin = path.join(box.root, 'bin');
  for (const [name, script] of Object.entries(scripts))
    writeFiles(bin, { [`docker-credential-${name}`]: { executable: `#!/bin/sh\n${script}\n` } });
  box.env.PATH = bin + path.delimiter + box.env.PATH;
}

export function loginEnv(host, username = 'ann', password = 'hunter2') {
  return { SKILLPIN_REGISTRY: host, SKILLPIN_USERNAME: username, SKILLPIN_PASSWORD: password };
}

export const credentialSource = async (ctx, registry) =>
  (await findCredential(ctx, registry))?.source;
