import { SkillpinError } from '../core/errors.js';
import type { SkillDocument } from '../skill/document.js';
import type { Entry, Package } from './entry.js';

const NAMESPACE = /^[a-z0-9][a-z0-9-]*(\.[a-z0-9][a-z0-9-]*)+$/;

/** The dot is needed: without one, `namespace/name` means a GitHub repository. */
export function checkNamespace(namespace: string): void {
  if (namespace.length <= 128 && NAMESPACE.test(namespace)) return;
  throw new SkillpinError('BAD_NAMESPACE', `\`${namespace.slice(0, 128)}\` is not a namespace`, {
    hint: 'write a domain backwards, in lower case, such as io.github.acme or com.example',
  });
}

/** Whether text can be a version in a URL and after `@`, and can be put in order. */
export function isVersion(text: string): boolean {
  return text.length <= 128 && /^v?\d+(\.\d+){0,2}(-[\w.-]+)?(\+[\w.-]+)?$/.test(text);
}

/** The entry for a skill. */
export function describeSkill(
  document: SkillDocument,
  place: { namespace: string; version: string; packages: Package[] },
): Entry {
  const { name, description, license, compatibility, allowedTools } = document;
  return { ...place, name, description, status: 'active', license, compatibility, allowedTools };
}
