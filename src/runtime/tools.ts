import * as v from 'valibot';
import { decodeText, isText } from '../core/decode.js';
import { SkillpinError } from '../core/errors.js';
import { type StandardSchema, withValidation } from '../middleware/validation.js';
import type { SkillRegistry } from './registry.js';

export const ToolCategory = { SKILLS: 'skills' } as const;

/** A tool as plain data and one function, to be adapted to any agent SDK. */
export interface Tool<Input = Record<string, unknown>> {
  name: string;
  description: string;
  category: typeof ToolCategory.SKILLS;
  /** A JSON Schema. */
  inputSchema: {
    type: 'object';
    properties: Record<string, { type: 'string'; description: string }>;
    required: string[];
    additionalProperties: false;
  };
  /** Checks `input` itself. It rejects with an error whose message is fit to give the model. */
  execute(input: Input): Promise<string>;
}

export type ActivationTools = [Tool<{ name: string }>, Tool<{ name: string; path: string }>];

const NAME = 'The name of the skill, as it is listed.';

/** `parameters` gives each argument's description. Every one is required text. */
function defineTool<Key extends string>(
  name: string,
  description: string,
  parameters: Record<Key, string>,
  run: (input: Record<Key, string>) => string,
): Tool<Record<Key, string>> {
  const required = Object.keys(parameters) as Key[];
  const each = <T>(make: (key: Key) => T): Record<string, T> =>
    Object.fromEntries(required.map((key) => [key, make(key)]));
  const inputSchema = v.strictObject(
    each(() => v.string('must be text')),
    `the arguments are ${required.join(' and ')}`,
  ) as StandardSchema<Record<Key, string>>;
  const properties = each((key) => ({ type: 'string' as const, description: parameters[key] }));
  return {
    name,
    description,
    category: ToolCategory.SKILLS,
    inputSchema: { type: 'object', properties, required, additionalProperties: false },
    execute: withValidation(run, { inputSchema }),
  };
}

export function createActivateSkillTool(registry: SkillRegistry): ActivationTools[0] {
  const description =
    "Loads a skill's instructions. Call it before starting a task that the skill's description fits.";
  return defineTool('activate-skill', description, { name: NAME }, ({ name }) => {
    if (registry.get(name)?.modelInvocable === false) {
      throw new SkillpinError('USER_ONLY_SKILL', `only the user may start \`${name}\``, {
        hint: 'ask the user to choose it',
      });
    }
    return registry.activate(name);
  });
}

export function createReadSkillResourceTool(registry: SkillRegistry): ActivationTools[1] {
  const description =
    "Reads a text file that a skill's instructions mention. The scripts of an untrusted skill are refused.";
  const parameters = { name: NAME, path: "From the skill's folder, such as references/guide.md." };
  return defineTool('read-skill-resource', description, parameters, ({ name, path }) => {
    const bytes = registry.readResource(name, path);
    const marked = ['fffe', 'feff'].includes(bytes.toString('hex', 0, 2));
    if (marked || isText(bytes)) return decodeText(bytes).text;
    throw new SkillpinError('NOT_TEXT', `${path} of \`${name}\` is not text`, {
      hint: 'open it with a tool that reads its format',
    });
  });
}

export function createSkillActivationTools(registry: SkillRegistry): ActivationTools {
  return [createActivateSkillTool(registry), createReadSkillResourceTool(registry)];
}
