import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import * as mcp from '@modelcontextprotocol/sdk/types.js';
import type { Context } from '../../core/context.js';
import { errorMessage, SkillpinError } from '../../core/errors.js';
import type { Limits } from '../../core/limits.js';
import { compareBytes } from '../../core/text.js';
import { explain } from '../explain.js';
import { alwaysOnSkill } from '../prompt.js';
import type { SkillRegistry } from '../registry.js';
import type { Tool } from '../tools.js';
import type { Skill } from '../types.js';
import { entryOf, RESULT } from './extension.js';
import type { LiveRegistry } from './live.js';
import { contentsAt, parseUri, resourcesOf, unknownUri, uriOf } from './resources.js';

const SKILLS_A_PAGE = 100;
const { InternalError, InvalidParams, MethodNotFound } = mcp.ErrorCode;

/** Gives a server its prompts, resources and tools, and the skills extension's two methods. */
export function addHandlers(server: Server, live: LiveRegistry, ctx: Context): void {
  const { report, limits } = ctx;
  const answer =
    <Request, Result>(work: (registry: SkillRegistry, request: Request) => Result) =>
    async (request: Request): Promise<Awaited<Result>> => {
      const registry = await live.current().catch((error) => refuse(InternalError, error));
      try {
        return await work(registry, request);
      } catch (error) {
        if (error instanceof mcp.McpError) throw error;
        return refuse(error instanceof SkillpinError ? InvalidParams : InternalError, error);
      }
    };

  /** The cursor is the last name given, so that an install between two pages skips nothing. */
  const page = <T>(registry: SkillRegistry, cursor: unknown, itemsOf: (skill: Skill) => T[]) => {
    const rest = registry
      .getNames()
      .filter((name) => name > String(cursor ?? ''))
      .sort(compareBytes);
    const items = rest.slice(0, SKILLS_A_PAGE).flatMap((name) => {
      try {
        return itemsOf(registry.get(name) as Skill);
      } catch (error) {
        report.warn(`${name} is not listed: ${errorMessage(error)}`);
        return [];
      }
    });
    return { items, nextCursor: rest.length > SKILLS_A_PAGE ? rest[SKILLS_A_PAGE - 1] : undefined };
  };

  server.setRequestHandler(
    mcp.ListPromptsRequestSchema,
    answer((registry) => ({ prompts: registry.getAll().map(promptOf) })),
  );
  server.setRequestHandler(
    mcp.GetPromptRequestSchema,
    answer((registry, { params }) => getPrompt(registry, params)),
  );
  server.setRequestHandler(mcp.ListToolsRequestSchema, answer(listTools));
  server.setRequestHandler(
    mcp.CallToolRequestSchema,
    answer((registry, { params }) => callTool(registry, params)),
  );
  server.setRequestHandler(mcp.ListResourceTemplatesRequestSchema, () => ({
    resourceTemplates: [{ uriTemplate: 'skill://{name}/{+path}', name: 'skill-file' }],
  }));
  server.setRequestHandler(
    mcp.ReadResourceRequestSchema,
    answer((registry, { params }) => ({ contents: [contentsAt(registry, params.uri)] })),
  );
  server.setRequestHandler(
    mcp.ListResourcesRequestSchema,
    answer((registry, { params }) => {
      const { items, nextCursor } = page(registry, params?.cursor, (skill) =>
        resourcesOf(registry, skill),
      );
      return { resources: items, nextCursor };
    }),
  );
  // The SDK has no schemas for the extension's methods.
  server.fallbackRequestHandler = answer((registry, { method, params }) => {
    if (method === 'skills/get')
      return { ...RESULT, skill: getEntry(registry, String(params?.uri), limits) };
    if (method !== 'skills/list') throw new mcp.McpError(MethodNotFound, 'Method not found');
    const { items, nextCursor } = page(registry, params?.cursor, (skill) => [
      entryOf(skill, limits),
    ]);
    return { ...RESULT, skills: items, nextCursor };
  });
}

/** Not an McpError, which would put its code in the message, where the client puts it again. */
function refuse(code: number, thrown: unknown): never {
  throw Object.assign(new Error(explain(thrown)), { code });
}

function getEntry(registry: SkillRegistry, uri: string, limits: Limits) {
  const { skill } = parseUri(registry, uri);
  if (uri !== uriOf(skill)) throw unknownUri(uri);
  return entryOf(skill, limits);
}

function promptOf({ metadata: { name, description } }: Skill): mcp.Prompt {
  return {
    name,
    description,
    arguments: [{ name: 'task', description: 'What to use the skill for.' }],
  };
}

function getPrompt(
  registry: SkillRegistry,
  params: mcp.GetPromptRequest['params'],
): mcp.GetPromptResult {
  // This throws the reason, when there is no such skill.
  registry.activate(params.name);
  const skill = registry.get(params.name) as Skill;
  const text = [alwaysOnSkill(skill), params.arguments?.task].filter(Boolean).join('\n\n');
  const { description } = skill.metadata;
  return { description, messages: [{ role: 'user', content: { type: 'text', text } }] };
}

/** A client shows its model the tools, and seldom more, so the list of skills goes with the first. */
function listTools(registry: SkillRegistry): mcp.ListToolsResult {
  const available = registry.generatePrompt() || 'No skills are installed.';
  const tools = registry.toActivationTools().map(({ name, description, inputSchema }, at) => ({
    name,
    description: at === 0 ? `${description}\n\n${available}` : description,
    inputSchema,
    annotations: { readOnlyHint: true, openWorldHint: false },
  }));
  return { tools };
}

async function callTool(
  registry: SkillRegistry,
  params: mcp.CallToolRequest['params'],
): Promise<mcp.CallToolResult> {
  const tools: Tool[] = registry.toActivationTools();
  const tool = tools.find(({ name }) => name === params.name);
  if (!tool) throw new SkillpinError('UNKNOWN_TOOL', `there is no tool named \`${params.name}\``);
  const { text, isError } = await tool.call(params.arguments ?? {});
  return { content: [{ type: 'text', text }], isError };
}
