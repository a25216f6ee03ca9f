import { headOf } from '../../tree/content.js';
import type { TreeFile } from '../../tree/tree.js';
import type { Verdict } from './finding.js';

const SCRIPT =
  /\.(?:(?:ba|z|k|fi)?sh|command|ps1|psm1|bat|cmd|vbs|pyw?|[cm]?[jt]s|rb|pl|php|lua|applescript)$/i;
const DOCUMENT = /\.(?:mdx?|markdown|txt|rst|adoc)$/i;
const MACH_O = [0xfeedface, 0xfeedfacf, 0xcefaedfe, 0xcffaedfe];

/** Whether a file is written for people and models to read. */
export function isDocument(file: TreeFile): boolean {
  return DOCUMENT.test(file.path) && !hasShebang(file);
}

function hasShebang(file: TreeFile): boolean {
  return headOf(file, 2).toString('latin1') === '#!';
}

/** Whether its name or its first line says that a file is a program's source. */
export function isSourceCode(file: TreeFile): boolean {
  return SCRIPT.test(file.path) || hasShebang(file);
}

export function isPythonOrJavaScript(file: TreeFile): boolean {
  return (
    /\.(?:pyw?|[cm]?[jt]s)$/i.test(file.path) && !/^#!.*sh\b/.test(headOf(file, 80).toString())
  );
}

/** Whether a file is there to be run. Archives often leave a stray execute bit on documents. */
export function isScript(file: TreeFile): boolean {
  return (
    /^scripts\//i.test(file.path) ||
    isSourceCode(file) ||
    (file.executable && !isDocument(file)) ||
    judgeBinary(file) !== undefined
  );
}

/** Recognises compiled code by its first bytes, whatever the file is called. */
export function judgeBinary(file: TreeFile): Verdict | undefined {
  const head = headOf(file, 1024);
  if (head.length < 8 || !head.includes(0)) return undefined;
  const native = nativeFormat(head);
  const format = native ?? bytecodeFormat(head);
  if (!format) return undefined;
  return {
    rule: 'native-binary',
    severity: native ? 'high' : 'medium',
    reason: `is ${format}, which cannot be reviewed as text`,
  };
}

function nativeFormat(head: Buffer): string | undefined {
  const magic = head.readUInt32BE(0);
  if (magic === 0x7f454c46) return 'a Linux (ELF) binary';
  // A Java class has the same magic as a universal binary, and a version of 45 or more after it.
  if (MACH_O.includes(magic) || (magic === 0xcafebabe && head.readUInt32BE(4) < 45))
    return 'a macOS (Mach-O) binary';
  return magic >>> 16 === 0x4d5a ? 'a Windows (PE) binary' : undefined;
}

function bytecodeFormat(head: Buffer): string | undefined {
  const magic = head.readUInt32BE(0);
  if (magic === 0x0061736d) return 'WebAssembly';
  if (magic === 0xcafebabe) return 'Java bytecode';
  const isPython = (magic & 0xffff) === 0x0d0a && head.readUInt32LE(4) < 4;
  return isPython ? 'Python bytecode' : undefined;
}
