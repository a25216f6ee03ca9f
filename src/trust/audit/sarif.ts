import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { isInside, toSlashes } from '../../core/files.js';
import { packageVersion } from '../../core/package.js';
import { type Finding, RULES } from './finding.js';

const SCHEMA =
  'https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json';
const LEVELS = { high: 'error', medium: 'warning', low: 'note' };

interface Audited {
  name: string;
  /** Where it is on disk, if it is. */
  path?: string;
  findings: Finding[];
}

/** A SARIF 2.1.0 log. Files below `root` are named from there, which is how code scanning finds them. */
export function toSarif(skills: Audited[], failures: string[], root: string): object {
  const ruleIds = Object.keys(RULES);
  const rules = Object.entries(RULES).map(([id, text]) => ({ id, shortDescription: { text } }));
  const results = skills.flatMap((skill) =>
    skill.findings.map(({ rule, severity, file, line, reason }) => ({
      ruleId: rule,
      ruleIndex: ruleIds.indexOf(rule),
      level: LEVELS[severity],
      message: { text: plainText(`${skill.name}: ${reason}`) },
      locations: [
        {
          physicalLocation: {
            artifactLocation: { uri: uriOf(skill, file, root) },
            region: { startLine: line },
          },
        },
      ],
    })),
  );
  const invocation = {
    executionSuccessful: failures.length === 0,
    toolExecutionNotifications: failures.map((text) => ({
      level: 'error',
      message: { text: plainText(text) },
    })),
  };
  return {
    $schema: SCHEMA,
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'skillpin', version: packageVersion(), rules } },
        invocations: [invocation],
        results,
      },
    ],
  };
}

/** In a message, brackets make a link (3.11.6) and braces a placeholder (3.11.5). */
function plainText(text: string): string {
  return text.replace(/[\\[\]]/g, '\\$&').replace(/[{}]/g, '$&$&');
}

function uriOf({ name, path: folder }: Audited, file: string, root: string): string {
  if (folder && !isInside(root, folder)) return pathToFileURL(path.join(folder, file)).href;
  const base = folder ? path.relative(root, folder) : name;
  return toSlashes(path.join(base, file)).split('/').map(encodeURIComponent).join('/');
}
