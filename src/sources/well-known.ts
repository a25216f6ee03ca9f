// The index in which a site lists its skills: https://github.com/cloudflare/agent-skills-discovery-rfc
import * as v from 'valibot';
import { SHA256_DIGEST } from '../core/digest.js';
import { isValidName } from '../skill/name.js';

/** Where each version's index is, from a site's root. The newer comes first. */
export const INDEX_PATHS = {
  '0.2': '.well-known/agent-skills/index.json',
  '0.1': '.well-known/skills/index.json',
} as const;

/** The `$schema` of a 0.2 index. A 0.1 index has none. */
export const INDEX_SCHEMA = 'https://schemas.agentskills.io/discovery/0.2.0/schema.json';

/** Either version. Entries are checked one by one, so that a bad one does not spoil the rest. */
export const IndexSchema = v.object({
  $schema: v.nullish(v.string()),
  skills: v.array(v.unknown()),
});

const listed = {
  name: v.pipe(v.string(), v.check(isValidName, 'is not a valid skill name')),
  description: v.fallback(v.optional(v.string()), undefined),
};

/** A 0.2 entry: one download, at a URL that is relative to the index. */
export const ArtifactEntrySchema = v.object({
  ...listed,
  type: v.picklist(['skill-md', 'archive'], 'is neither `skill-md` nor `archive`'),
  url: v.pipe(v.string(), v.nonEmpty('is empty')),
  digest: v.pipe(v.string(), v.regex(SHA256_DIGEST, 'must be `sha256:` and 64 hex digits')),
});

/** A 0.1 entry: each file is at `{name}/{file}` beside the index. */
export const FilesEntrySchema = v.object({ ...listed, files: v.array(v.string()) });

export type ArtifactEntry = v.InferOutput<typeof ArtifactEntrySchema>;
export type FilesEntry = v.InferOutput<typeof FilesEntrySchema>;
