import { NtError } from '../../../base/errors.js';

const SCHEMES = ['http:', 'https:', 'socks:', 'socks5:', 'socks5h:'];

/** Reads a proxy setting. As in curl, one without a scheme is an HTTP proxy. */
export function parseProxy(setting: string): URL {
  const text = setting.includes('://') ? setting : `http://${setting}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.hostname && SCHEMES.includes(url.protocol)) return url;
  throw new NtError('usage', `"${setting.replace(/[^/]*@/, '')}" is not a proxy that nt can use.`, {
    hint: 'Write it as http://host:port, https://host:port or socks5://host:port.',
  });
}

export function isSecure(url: URL): boolean {
  return url.protocol === 'https:' || url.protocol === 'wss:';
}

export function isSocks(proxy: URL): boolean {
  return proxy.protocol.startsWith('socks');
}

/** The proxy that the environment names for a URL, if any. */
export async function proxyFromEnvironment(target: URL): Promise<URL | undefined> {
  if (!Object.keys(process.env).some((name) => /^(https?|all)_proxy$/i.test(name))) return undefined;
  const { getProxyForUrl } = await import('proxy-from-env');
  const secure = isSecure(target);
  const host = `${target.hostname}:${target.port || (secure ? 443 : 80)}`;
  // Everything goes by CONNECT, so HTTPS_PROXY serves a plain server too.
  const found = (!secure && getProxyForUrl(`http://${host}`)) || getProxyForUrl(`https://${host}`);
  if (!found) return undefined;
  // To a setting without a scheme the library adds the target's, which is not the proxy's.
  const asWritten = Object.values(process.env).includes(found);
  return parseProxy(asWritten ? found : found.replace(/^https?:\/\//, ''));
}
