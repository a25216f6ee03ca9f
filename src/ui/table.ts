import { plain, type Text, truncate } from './style.js';

const GAP = 2;
const NARROWEST = 20;
/** One long cell must not push every row's later columns off the screen. */
const WIDEST = 60;

/** Pads cells into columns, cutting each row's last cell to fit `room`. A cell may have several parts. */
export function layOut(rows: (Text | Text[])[][], room: number): Text[][] {
  const widthOf = (cell: Text | Text[]): number => [...[cell].flat().map(plain).join('')].length;
  const widths: number[] = [];
  for (const row of rows) {
    for (const [at, cell] of row.entries())
      widths[at] = Math.max(widths[at] ?? 0, Math.min(WIDEST, widthOf(cell)));
  }
  const left = Math.max(
    NARROWEST,
    room - widths.slice(0, -1).reduce((sum, width) => sum + width + GAP, 0),
  );
  const cut = (part: Text): Text =>
    typeof part === 'string'
      ? truncate(plain(part), left)
      : { ...part, text: truncate(plain(part), left) };
  return rows.map((row) => {
    const cells = row.slice(0, row.findLastIndex((cell) => widthOf(cell) > 0) + 1);
    return cells.flatMap((cell, at) => {
      if (at === widths.length - 1) return [cell].flat().map(cut);
      return at === cells.length - 1
        ? cell
        : [cell, ' '.repeat(Math.max(0, (widths[at] ?? 0) - widthOf(cell)) + GAP)].flat();
    });
  });
}
