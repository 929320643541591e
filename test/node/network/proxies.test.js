// Proxies that are written here. The tests under test/suites/net use real ones as the only way out.
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer } from 'node:net';
import { afterEach, expect, test, vi } from 'vitest';
import { expectText, writeText } from '../../../src/links/byte-stream.js';
import { dialServer } from '../../../src/node/network/dial.js';
import { proxyFromEnvironment } from '../../../src/node/network/proxy/choice.js';
import { expectTalk, failure, meet, never, rendezvousAt } from '../../rooms/support/peers.js';
import { listen, ourServer } from '../../rooms/support/servers.js';

afterEach(() => vi.unstubAllEnvs());

/** Whatever host is asked for, the proxies below connect to this port on loopback. */
function splice(client, port) {
  client.pipe(connect(port, '127.0.0.1').on('error', () => client.destroy())).pipe(client);
}

async function connectProxy(port) {
  const asked = [];
  const server = createHttpServer().on('connect', ({ url, headers }, client) => {
    if (headers['proxy-authorization'] !== `Basic ${btoa('me:p@ss')}`)
      return client.end('HTTP/1.1 407 Who\r\n\r\n');
    asked.push(url);
    client.write('HTTP/1.1 200 Connected\r\n\r\n');
    splice(client, port);
  });
  return { ...(await listen(server)), asked };
}

async function socksProxy(port) {
  const asked = [];
  const server = createServer(async (client) => {
    const next = async (reply) => (
      reply && client.write(Buffer.from(reply)),
      (await once(client, 'data'))[0]
    );
    await next();
    if (!(await next([5, 2])).includes('p@ss')) return client.end(Buffer.from([1, 1]));
    const request = await next([1, 0]);
    asked.push(`${request.subarray(5, -2)}:${request.readUInt16BE(request.length - 2)}`);
    client.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    splice(client, port);
  });
  return { ...(await listen(server)), asked };
}

const PROXIES = [
  ['http', connectProxy],
  ['socks5', socksProxy],
];

test.for(PROXIES)(
  'a %s proxy carries room and relay, and is the one to look up the name',
  async ([scheme, open]) => {
    const { port, asked } = await open((await ourServer()).port);
    vi.stubEnv('NO_PROXY', '*');
    const rendezvous = await rendezvousAt('server.invalid:1234', {
      proxy: `${scheme}://me:p%40ss@127.0.0.1:${port}`,
    });
    const { sender, receiver } = await meet(rendezvous);
    await expectTalk(sender, receiver);
    expect(await receiver.services(never)).toMatchObject({ relay: true });
    (await sender.openRelay(1, never)).close();
    expect(new Set(asked)).toEqual(new Set(['server.invalid:1234']));
  },
);

test.for(PROXIES)(
  'a %s proxy carries TCP, whether it is set or in the environment',
  async ([scheme, open]) => {
    const echo = await listen(createServer((socket) => socket.pipe(socket)));
    const { port, asked } = await open(echo.port);
    const proxy = `${scheme}://me:p%40ss@127.0.0.1:${port}`;
    const talk = async (address, options) => {
      const stream = await dialServer(address, options, never);
      await writeText(stream, 'hello', never);
      await expectText(stream, 'hello', never);
      stream.close();
    };
    for (const name of ['http_proxy', 'https_proxy', 'no_proxy', 'all_proxy'])
      for (const spelling of [name, name.toUpperCase()]) vi.stubEnv(spelling, undefined);
    vi.stubEnv('ALL_PROXY', proxy);
    await talk({ host: 'relay.invalid', port: 80 }, {});
    vi.stubEnv('NO_PROXY', '*');
    await talk({ host: '127.0.0.1', port: echo.port }, {});
    await talk({ host: 'relay.invalid', port: 4001 }, { proxy });
    expect(asked).toEqual(['relay.invalid:80', 'relay.invalid:4001']);
  },
);

test.for(PROXIES)('TCP does not go around a %s proxy that refuses', async ([scheme, open]) => {
  const reached = vi.fn();
  const target = await listen(createServer(reached));
  const { port } = await open(target.port);
  const proxy = `${scheme}://me:secret@127.0.0.1:${port}`;
  const error = await failure(dialServer({ host: '127.0.0.1', port: target.port }, { proxy }, never));
  expect(error).toMatchObject({
    code: 'no-link',
    message: expect.stringContaining(`proxy 127.0.0.1:${port}`),
  });
  expect(JSON.stringify([error.message, error.cause])).not.toContain('secret');
  expect(reached).not.toHaveBeenCalled();
});

test.for(PROXIES)('a %s proxy that refuses is named, without its password', async ([scheme, open]) => {
  const { port } = await open(1);
  const rendezvous = await rendezvousAt('server.invalid:1234', {
    proxy: `${scheme}://me:secret@127.0.0.1:${port}`,
  });
  const error = await failure(rendezvous.issue());
  expect(error).toMatchObject({
    code: 'signaling',
    message: expect.stringContaining(`proxy 127.0.0.1:${port}`),
  });
  expect(JSON.stringify([error.message, error.cause, rendezvous.reporter.logs])).not.toContain('secret');
});

test.for(['http', 'socks5'])('a silent %s proxy is hung up on when the signal fires', async (scheme) => {
  const server = createServer();
  const rendezvous = await rendezvousAt('server.invalid:1234', {
    proxy: `${scheme}://127.0.0.1:${(await listen(server)).port}`,
  });
  const stop = new AbortController();
  const failing = failure(rendezvous.redeem('1234', stop.signal));
  const [client] = await once(server, 'connection');
  await once(client, 'data');
  stop.abort();
  await once(client, 'close');
  expect((await failing).code).toBe('aborted');
});

test.for([
  [{ HTTPS_PROXY: 'http://a:1' }, 'wss://host/ws', 'http://a:1/'],
  [{ https_proxy: 'a:1' }, 'https://host/ice', 'http://a:1/'],
  [{ HTTPS_PROXY: 'https://a:1' }, 'ws://host:1234/ws', 'https://a:1/'],
  [{ HTTPS_PROXY: 'http://a:1', HTTP_PROXY: 'http://b:1' }, 'ws://host/ws', 'http://b:1/'],
  [{ HTTP_PROXY: 'http://b:1' }, 'wss://host/ws', undefined],
  [{ ALL_PROXY: 'socks5://c:1' }, 'wss://host/ws', 'socks5://c:1'],
  [{ ALL_PROXY: 'socks5://c:1', NO_PROXY: 'other, .corp' }, 'wss://host.corp/ws', undefined],
  [{ HTTPS_PROXY: 'http://a:1', NO_PROXY: 'host:80' }, 'ws://host/ws', undefined],
])('with %j, %s goes through %s', async ([environment, url, proxy]) => {
  for (const [name, value] of Object.entries(environment)) vi.stubEnv(name, value);
  expect((await proxyFromEnvironment(new URL(url)))?.href).toBe(proxy);
});

test.for(['ftp://me:secret@host', 'socks4://host', 'http://', 'socks5://'])(
  '%s is not a proxy',
  async (proxy) => {
    expect(await failure(rendezvousAt('server.invalid:1', { proxy }))).toMatchObject({
      code: 'usage',
      message: expect.not.stringContaining('secret'),
    });
  },
);
