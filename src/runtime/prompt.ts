import type { Skill } from './types.js';

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
};
/** What XML 1.0 cannot hold even as a reference, and the other controls with it. */
const NOT_XML = /(?![\t\n\r])[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

function escapeXml(text: string): string {
  return text.replace(NOT_XML, '\ufffd').replace(/[&<>"']/g, (c) => ENTITIES[c] ?? c);
}

/** The short list from which a model chooses. */
export function availableSkills(skills: readonly Skill[]): string {
  if (skills.length === 0) return '';
  const items = skills.flatMap(({ metadata, location }) => [
    '  <skill>',
    `    <name>${metadata.name}</name>`,
    `    <description>${escapeXml(metadata.description)}</description>`,
    `    <location>${escapeXml(location)}</location>`,
    '  </skill>',
  ]);
  return ['<available_skills>', ...items, '</available_skills>'].join('\n');
}

/** Escaping a body would spoil its code, so only the tags that could end or forge a block are. */
export function alwaysOnSkill({ metadata, body }: Skill): string {
  const text = body
    .replace(NOT_XML, '\ufffd')
    .replace(/<(?=\/?(?:skill|available_skills)(?![\w-]))/gi, '&lt;');
  return `<skill name="${metadata.name}">\n${text}\n</skill>`;
}
