import path from 'node:path';
import * as v from 'valibot';
import type { Context } from '../../core/context.js';
import { decodeText } from '../../core/decode.js';
import { readDocument } from '../../core/document.js';
import type { YamlFile } from '../../core/yaml-file.js';
import { splitTools } from '../../skill/tools.js';
import type { Severity } from '../audit/finding.js';
import type { RequiredSigner } from '../record.js';
import { parsePublicKey } from '../signatures/keys.js';
import { type Pattern, parsePattern } from './pattern.js';
import { policySchema, type WrittenSigner } from './schema.js';

type Keys = (string | number)[];

/** One file's rules, ready to apply. */
export interface Rules {
  allowedSources?: Pattern[];
  requireSignature: Pattern[];
  requiredSigners: { pattern: Pattern; signers: RequiredSigner[] }[];
  allowScripts: boolean;
  deniedTools: string[];
  blockFindings?: Severity;
  /** Names a rule and where it is written: "`deniedTools` in skills.policy.yaml:4". */
  cite(...keys: Keys): string;
}

/** Reads the rules of `file`, which is at `location`, or of its top-level `section`. */
export function readRules(ctx: Context, file: YamlFile, location: string, section?: string): Rules {
  const written = file.check(v.optional(policySchema, {}), section);
  const at = (keys: Keys): Keys => (section ? [section, ...keys] : keys);
  const resolve = (typed: string): string => ctx.resolve(typed, path.dirname(location));
  const fail = (keys: Keys, message: string): never => {
    throw file.errorAt(at(keys), message);
  };
  const pattern = (text: string, keys: Keys): Pattern =>
    parsePattern(text, resolve, (reason) =>
      fail(keys, `\`${text}\` is not a source pattern: ${reason}`),
    );

  const signer = ({ key, identity, issuer }: WrittenSigner, keys: Keys): RequiredSigner => {
    if (!key && identity && issuer) return { identity, issuer };
    if (!key || identity || issuer)
      return fail(keys, 'a signer has either `key`, or both `identity` and `issuer`');
    const isInline = key.includes('-----BEGIN');
    const bytes = isInline ? Buffer.from(key) : readDocument(ctx, resolve(key), file.code);
    if (!bytes) return fail(keys, `the key file ${ctx.display(resolve(key))} does not exist`);
    return {
      publicKey:
        parsePublicKey(decodeText(bytes).text) ??
        fail(keys, `${isInline ? '`key`' : key} is not a PEM public key`),
    };
  };

  // As in `allowed-tools`, one item may hold several. A malformed one would deny nothing.
  const tools = (text: string, index: number): string[] =>
    splitTools(text).tools.map((tool) =>
      /^[\w*.-]+(\(.*\))?$/s.test(tool)
        ? tool
        : fail(
            ['deniedTools', index],
            `\`${tool}\` is not a tool, such as \`Bash\` or \`Bash(curl:*)\``,
          ),
    );

  const { requireSignature = false } = written;
  return {
    allowedSources: written.allowedSources?.map((text, index) =>
      pattern(text, ['allowedSources', index]),
    ),
    requireSignature: (requireSignature === true ? ['*'] : requireSignature || []).map(
      (text, index) => pattern(text, ['requireSignature', index]),
    ),
    requiredSigners: Object.entries(written.requiredSigners ?? {}).map(([text, signers]) => ({
      pattern: pattern(text, ['requiredSigners', text]),
      signers: signers.map((one, index) => signer(one, ['requiredSigners', text, index])),
    })),
    allowScripts: written.allowScripts ?? true,
    deniedTools: (written.deniedTools ?? []).flatMap(tools),
    blockFindings: written.blockFindings,
    cite: (...keys) => `\`${keys[0]}\` in ${file.label}:${file.parsed.lineOf(at(keys))}`,
  };
}
