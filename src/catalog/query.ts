export interface Query {
  namespace?: string;
  name: string;
  /** A version, a range or `latest`. */
  version?: string;
}

/** Reads `[namespace/]name[@version]`. Undefined for text that cannot be such a name. */
export function parseQuery(text: string): Query | undefined {
  const [, namespace, name, version] =
    /^(?:(\w[\w.-]*)\/)?([a-z0-9][a-z0-9-]*)(?:@([^@:/#]+))?$/.exec(text.trim()) ?? [];
  return name ? { namespace, name, version } : undefined;
}
