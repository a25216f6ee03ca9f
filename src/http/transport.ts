import fs from 'node:fs';
import type { Agent, IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { SecureContext } from 'node:tls';
import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { ifPresent } from '../core/files.js';
import { proxyFor } from './url.js';

// Built on node:http: loading fetch or undici costs more than a small install's whole transfer.

const MOST_SOCKETS = 24;
const DEFAULT_TIMEOUT_SECONDS = 30;

export interface Exchange {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: Buffer | (() => Readable);
}

/** How long a connection may stay silent, from SKILLPIN_TIMEOUT in seconds. */
export function timeoutMs(ctx: Context): number {
  const seconds = Number(ctx.env.SKILLPIN_TIMEOUT || DEFAULT_TIMEOUT_SECONDS);
  if (seconds > 0 && seconds < 1e6) return seconds * 1000;
  throw new SkillpinError('BAD_SETTING', 'SKILLPIN_TIMEOUT is not a positive number', {
    hint: 'give it in seconds',
  });
}

/** Node's own authorities are replaced by a list, so the list must hold them too. */
async function authorities(ctx: Context): Promise<string[] | undefined> {
  if (!ctx.caFile) return undefined;
  const read = (file?: string): string[] =>
    [(file && ifPresent(() => fs.readFileSync(file, 'utf8'))) || []].flat();
  const [given] = read(ctx.caFile);
  if (!given?.includes('-----BEGIN CERTIFICATE-----')) {
    throw new SkillpinError(
      'BAD_CA_FILE',
      `${ctx.display(ctx.caFile)} is not a file of PEM certificates`,
      {
        hint: 'check the path in `--ca-file` or SKILLPIN_CA_FILE',
      },
    );
  }
  return [
    ...(await import('node:tls')).rootCertificates,
    ...read(ctx.env.NODE_EXTRA_CA_CERTS),
    given,
  ];
}

async function makeAgent(
  ctx: Context,
  secure: boolean,
  proxy: string | undefined,
): Promise<{ agent: Agent; secureContext?: SecureContext }> {
  const ca = await authorities(ctx);
  const secureContext = ca && (await import('node:tls')).createSecureContext({ ca });
  const options = { keepAlive: true, maxSockets: MOST_SOCKETS, secureContext };
  if (proxy && !URL.canParse(proxy)) {
    throw new SkillpinError('BAD_SETTING', 'the proxy setting is not a URL', {
      hint: 'correct HTTPS_PROXY or HTTP_PROXY',
    });
  }
  let agent: Agent;
  if (!proxy)
    agent = new (secure ? await import('node:https') : await import('node:http')).Agent(options);
  else if (secure) agent = new (await import('./proxy-agents.js')).HttpsProxyAgent(proxy, options);
  else agent = new (await import('./proxy-agents.js')).HttpProxyAgent(proxy, options);
  ctx.defer(() => agent.destroy());
  return { agent, ...(secureContext && { secureContext }) };
}

/** One request and its response head, on a kept-alive connection. */
export async function exchange(
  ctx: Context,
  { url, method, headers, body }: Exchange,
): Promise<IncomingMessage> {
  const secure = url.protocol === 'https:';
  const proxy = proxyFor(url, ctx.env);
  const connection = await ctx.once(`agent ${secure} ${proxy}`, () =>
    makeAgent(ctx, secure, proxy),
  );
  const { request } = secure ? await import('node:https') : await import('node:http');
  const timeout = timeoutMs(ctx);
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const outgoing = request(url, { ...connection, method, headers, timeout }, (incoming) => {
      response = incoming;
      resolve(incoming);
    });
    const giveUp = (): void => {
      const error = Object.assign(new Error(`no answer for ${timeout / 1000} s`), {
        code: 'ETIMEDOUT',
      });
      (response ?? outgoing).destroy(error);
      reject(error);
    };
    outgoing.on('error', reject).on('timeout', giveUp);
    if (proxy) {
      // While a proxy is asked for a tunnel there is no socket to time out.
      const timer = setTimeout(giveUp, timeout).unref();
      outgoing.once('socket', () => clearTimeout(timer));
    }
    if (typeof body === 'function')
      body()
        .on('error', (error) => outgoing.destroy(error))
        .pipe(outgoing);
    else outgoing.end(body);
  });
}
