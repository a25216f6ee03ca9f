import type { Context } from '../core/context.js';
import { plural } from '../core/text.js';
import type { AuditedSkill } from '../install/audit.js';
import { SEVERITIES, type Severity } from '../trust/audit/finding.js';
import type { Printer } from './printer.js';
import { bold, dim, red, type Text, yellow } from './style.js';

export const SEVERITY_STYLES: Record<Severity, (text: string) => Text> = {
  high: red,
  medium: yellow,
  low: dim,
};

/** Each skill that has findings, then the totals. */
export function printAudit(ui: Printer, ctx: Context, skills: AuditedSkill[]): void {
  for (const { name, path, findings } of skills.filter(({ findings }) => findings.length > 0)) {
    ui.line(bold(name), path ? dim(`  ${ctx.display(path)}`) : '');
    const rows = findings.map(({ severity, file, line, rule, reason }) => [
      SEVERITY_STYLES[severity](severity),
      `${file}:${line}`,
      dim(rule),
      reason,
    ]);
    ui.table(rows, { indent: '  ' });
    ui.line();
  }
  const all = skills.flatMap(({ findings }) => findings);
  const counts = SEVERITIES.toReversed().flatMap((level) => {
    const count = all.filter(({ severity }) => severity === level).length;
    return count > 0 ? `${count} ${level}` : [];
  });
  ui.line(
    `Audited ${plural(skills.length, 'skill')} ${ui.elapsed()}: ${counts.join(', ') || 'no findings'}`,
  );
}
