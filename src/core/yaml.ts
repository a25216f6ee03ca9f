import {
  type Document,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Tags,
} from 'yaml';

/** Numbers stay the text that was written: `1.10` is not `1.1`, and a commit may be all digits. */
function withoutNumbers(tags: Tags): Tags {
  return tags.filter((tag) => typeof tag === 'string' || !/:(int|float)$/.test(tag.tag));
}

export interface ParsedYaml {
  document: Document.Parsed;
  /** The line, from 1, of an offset in the text. */
  lineAt(offset: number): number;
  /** The line of the key or item at `keys`, or of its nearest ancestor that exists. */
  lineOf(keys: readonly unknown[]): number;
}

export function parseYaml(text: string, options: { uniqueKeys?: boolean } = {}): ParsedYaml {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    ...options,
    customTags: withoutNumbers,
    lineCounter,
    prettyErrors: false,
    logLevel: 'error',
  });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const lineOf = (keys: readonly unknown[]): number => {
    let node: unknown = document.contents;
    let offset = 0;
    for (const key of keys) {
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && item.key.value === key)
        : undefined;
      node = isSeq(node) ? node.items[Number(key)] : pair?.value;
      const marker = pair?.key ?? node;
      if (!isNode(marker)) break;
      offset = marker.range?.[0] ?? offset;
    }
    return lineAt(offset);
  };
  return { document, lineAt, lineOf };
}
