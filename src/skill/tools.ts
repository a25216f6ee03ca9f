/** Splits `allowed-tools` at spaces and commas, except inside a tool's parentheses. */
export function splitTools(text: string): { tools: string[]; usedCommas: boolean } {
  const tools: string[] = [];
  let usedCommas = false;
  let depth = 0;
  let current = '';
  // A list that is not valid YAML, such as `[Read, *]`, arrives as text.
  for (const character of text.replace(/^\[(.*)\]$/s, '$1')) {
    if (character === '(') depth++;
    if (character === ')') depth = Math.max(0, depth - 1);
    if (depth > 0 || !/[\s,]/.test(character)) {
      current += character;
      continue;
    }
    usedCommas ||= character === ',';
    tools.push(current);
    current = '';
  }
  return { tools: [...tools, current.trim()].filter(Boolean), usedCommas };
}
