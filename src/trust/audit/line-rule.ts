import type { Verdict } from './finding.js';

/** One line of a skill, with any continuation lines joined to it. */
export interface Line {
  text: string;
  /** Whether it is code that runs as written, rather than a document, a comment or a message. */
  runs: boolean;
  /** The few lines before it, and after it. */
  before(): string;
  after(): string;
}

export interface LineRule {
  /** Only a line with one of these words is judged. */
  needles: readonly string[];
  judge(line: Line): Verdict | undefined;
}

const RUNS_TEXT =
  /\b(?:system|popen|exec\w*|spawn\w*|run|call|check_\w+)\s*\(|\b(?:eval|sh -\w*c|bash -\w*c|powershell|pwsh)\b/i;

export function isComment({ text }: Line): boolean {
  return /^(?:#|\/\/|\* |::|rem )/i.test(text);
}

/** Whether the code at `index` runs, and is not in a comment or in a string that is only shown. */
export function runsAt(line: Line, index: number): boolean {
  if (!line.runs || isComment(line)) return false;
  const lead = line.text.slice(0, index);
  const unclosed = lead.replace(/\\.|"[^"]*"|'[^']*'|`[^`]*`/g, '');
  if (/\s(?:#|\/\/)\s/.test(unclosed)) return false;
  return !/["'`]/.test(unclosed) || /(?<!\\)\$\($/.test(lead) || RUNS_TEXT.test(lead);
}
