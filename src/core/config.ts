import fs from 'node:fs';
import path from 'node:path';
import type { Context } from './context.js';
import type { YamlFile } from './yaml-file.js';

/** The top-level keys. The module that uses one owns its schema. */
const SECTIONS = ['version', 'clients', 'catalogs', 'tokens', 'policy', 'sigstore'];

export function userConfigPath(ctx: Context): string {
  return path.join(ctx.folders.config, 'config.yaml');
}

/** The user's config.yaml. The YAML parser is loaded only when there is one. */
export function userConfig(ctx: Context): Promise<YamlFile | undefined> {
  return ctx.once('config', async () => {
    if (!fs.existsSync(userConfigPath(ctx))) return undefined;
    const [{ YamlFile }, { didYouMean }] = await Promise.all([
      import('./yaml-file.js'),
      import('./suggest.js'),
    ]);
    const file = YamlFile.read(ctx, userConfigPath(ctx), 'BAD_CONFIG');
    const unknown = Object.keys(file?.value ?? {}).find((key) => !SECTIONS.includes(key));
    if (file && unknown !== undefined) {
      const hint = didYouMean(unknown, SECTIONS) ?? `the keys are ${SECTIONS.join(', ')}`;
      throw file.errorAt([unknown], `\`${unknown}\` is not a known key`, hint);
    }
    return file;
  });
}
