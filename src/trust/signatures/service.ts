import type * as v from 'valibot';
import type { Context } from '../../core/context.js';
import { SkillpinError } from '../../core/errors.js';
import { parseJson } from '../../core/schema.js';
import { type HttpRequest, send } from '../../http/client.js';
import { showUrl } from '../../http/url.js';

const CODE = 'SIGNING_FAILED';

export function postJson(url: string, value: unknown): HttpRequest {
  const headers = { 'content-type': 'application/json', accept: 'application/json' };
  return { url, method: 'POST', headers, body: Buffer.from(JSON.stringify(value)) };
}

/** One request to a service that keyless signing needs, and its JSON answer. */
export function callService<S extends v.GenericSchema>(
  ctx: Context,
  { name, hint }: { name: string; hint: string },
  request: HttpRequest,
  schema: S,
): Promise<v.InferOutput<S>> {
  const service = `${name} at ${showUrl(request.url)}`;
  return send(ctx, request, async ({ status, bytes }) => {
    const body = await bytes();
    if (status === 200 || status === 201)
      return parseJson(body, schema, { code: CODE, what: `the answer of ${service}`, hint });
    // A service may quote the token that it refuses.
    const said = body
      .toString('utf8', 0, 300)
      .replace(/eyJ[\w.-]+/g, '<token>')
      .trim();
    throw new SkillpinError(CODE, `${service} answered HTTP ${status}`, {
      details: said ? [said] : [],
      hint,
    });
  });
}
