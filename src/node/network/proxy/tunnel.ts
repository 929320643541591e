import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { connect, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectTls } from 'node:tls';
import { abortable } from '../../../base/waiting.js';
import { isSecure, isSocks } from './choice.js';

const SOCKS_PORT = 1080;

const bare = (hostname: string): string => hostname.replace(/^\[|\]$/g, '');

/** A connection to the target through the proxy, which is also the one to look up the target's name. */
export async function throughProxy(proxy: URL, target: URL, signal: AbortSignal): Promise<Socket> {
  const secure = isSecure(target);
  const port = Number(target.port || (secure ? 443 : 80));
  const host = bare(target.hostname);
  const socket = isSocks(proxy)
    ? await bySocks(proxy, { host, port }, signal)
    : await byConnect(proxy, `${target.hostname}:${port}`, signal);
  return secure ? connectTls({ socket, host, servername: isIP(host) ? undefined : host }) : socket;
}

async function byConnect(proxy: URL, authority: string, signal: AbortSignal): Promise<Socket> {
  const host = bare(proxy.hostname);
  const login = Buffer.from(`${unescape(proxy.username)}:${unescape(proxy.password)}`).toString('base64');
  const request = (proxy.protocol === 'https:' ? https : http).request({
    host,
    port: proxy.port,
    // Otherwise TLS would check the proxy's certificate against the Host header.
    servername: isIP(host) ? '' : host,
    method: 'CONNECT',
    path: authority,
    headers: { host: authority, ...(proxy.username && { 'proxy-authorization': `Basic ${login}` }) },
    agent: false,
    signal,
  });
  const [{ statusCode }, socket] = (await once(request.end(), 'connect')) as [IncomingMessage, Socket];
  if (statusCode === 200) return socket;
  socket.destroy();
  const what = statusCode === 407 ? 'wants a valid user and password' : 'does not connect there';
  throw new Error(`the proxy ${what} (HTTP ${statusCode})`);
}

async function bySocks(
  proxy: URL,
  destination: { host: string; port: number },
  signal: AbortSignal,
): Promise<Socket> {
  const { SocksClient } = await import('socks');
  const address = { host: bare(proxy.hostname), port: Number(proxy.port || SOCKS_PORT) };
  const login = { userId: unescape(proxy.username), password: unescape(proxy.password) };
  const socket = connect(address);
  try {
    await once(socket, 'connect', { signal });
    const connecting = SocksClient.createConnection({
      command: 'connect',
      proxy: { ...address, ...login, type: 5 },
      destination,
      existing_socket: socket,
    });
    return (await abortable(connecting, signal)).socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
