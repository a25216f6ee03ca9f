import type { Context } from '../core/context.js';
import { configuredCatalogs } from './configured.js';
import type { Query } from './query.js';
import type { Match } from './resolve.js';

/**
 * Finds a skill by name. Undefined means that no catalog has the name or, for a query with a
 * namespace, that none knows the namespace. A catalog that cannot be asked is an error.
 */
export async function lookUp(
  ctx: Context,
  projectRoot: string | undefined,
  query: Query,
  options: { allowArchived?: boolean } = {},
): Promise<Match | undefined> {
  const configs = await configuredCatalogs(ctx, projectRoot);
  if (configs.length === 0) return undefined;
  return (await import('./resolve.js')).resolveQuery(ctx, configs, query, options);
}

/** A skill's versions that are not archived, highest first. Undefined as for `lookUp`. */
export async function listVersions(
  ctx: Context,
  projectRoot: string | undefined,
  query: Omit<Query, 'version'>,
): Promise<string[] | undefined> {
  const configs = await configuredCatalogs(ctx, projectRoot);
  if (configs.length === 0) return undefined;
  const found = await (await import('./resolve.js')).findListing(ctx, configs, query);
  return found?.versions.filter(({ status }) => status !== 'archived').map((e) => e.version);
}
