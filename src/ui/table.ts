import { plain, type Text, truncate } from './style.js';

const GAP = 2;
const NARROWEST = 20;
/** One long cell must not push every row's later columns off the screen. */
const WIDEST = 60;

function widthOf(parts: Text[]): number {
  const text = parts.map(plain).join('');
  return /[\ud800-\udfff]/.test(text) ? [...text].length : text.length;
}

/** Pads cells into columns, cutting the last column to fit `room`. A cell may have several parts. */
export function layOut(rows: (Text | Text[])[][], room: number): Text[][] {
  const measured = rows.map((row) =>
    row
      .map((cell) => (Array.isArray(cell) ? cell : [cell]))
      .map((parts) => ({ parts, width: widthOf(parts) })),
  );
  const widths: number[] = [];
  for (const row of measured) {
    for (const [at, { width }] of row.entries())
      widths[at] = Math.max(widths[at] ?? 0, Math.min(WIDEST, width));
  }
  const left = Math.max(
    NARROWEST,
    room - widths.slice(0, -1).reduce((sum, width) => sum + width + GAP, 0),
  );
  const cut = (part: Text): Text =>
    typeof part === 'string'
      ? truncate(plain(part), left)
      : { ...part, text: truncate(plain(part), left) };
  return measured.map((row) => {
    const last = row.findLastIndex(({ width }) => width > 0);
    return row.slice(0, last + 1).flatMap(({ parts, width }, at) => {
      if (at < last) return [...parts, ' '.repeat(Math.max(0, (widths[at] ?? 0) - width) + GAP)];
      return at === widths.length - 1 && width > left ? parts.map(cut) : parts;
    });
  });
}
