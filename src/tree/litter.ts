const LITTER = new Set(['.git', 'node_modules', '__pycache__', '.DS_Store']);

/** `.env` and `.env.local` hold secrets; `.env.example` is documentation. */
export function isEnvFile(name: string): boolean {
  return /^\.env(\..+)?$/.test(name) && !/\.(example|sample|template|dist)$/.test(name);
}

/** Names that working in a folder leaves behind. They are never packed, and are not drift. */
export function isLitter(name: string): boolean {
  return LITTER.has(name) || isEnvFile(name);
}
