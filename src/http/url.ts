/** Whether a host, with or without its port, is this machine. */
export function isLoopback(host: string): boolean {
  return /^(localhost|[\w.-]+\.localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i.test(host);
}

/** A URL fit to show: a password or a signed query is a credential. */
export function showUrl(url: URL | string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

/** Whether NO_PROXY exempts the URL. An entry is `*`, or a domain with an optional port. */
function bypassesProxy(url: URL, list: string): boolean {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  return list
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
    .some((entry) => {
      const [, domain = '', entryPort] = /^(?:\*?\.)?(.*?)(?::(\d+))?$/.exec(entry) ?? [];
      if (entryPort && entryPort !== port) return false;
      return entry === '*' || url.hostname === domain || url.hostname.endsWith(`.${domain}`);
    });
}

/** The proxy for a URL. As in Go, and so in Docker and ToolHive, loopback is never proxied. */
export function proxyFor(url: URL, env: Record<string, string | undefined>): string | undefined {
  const setting = (name: string): string => env[name] || env[name.toUpperCase()] || '';
  const proxy = setting(url.protocol === 'https:' ? 'https_proxy' : 'http_proxy');
  if (!proxy || isLoopback(url.host) || bypassesProxy(url, setting('no_proxy'))) return undefined;
  return proxy.includes('://') ? proxy : `http://${proxy}`;
}
