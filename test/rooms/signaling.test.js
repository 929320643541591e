import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import WebSocket from 'ws';
import { AsyncQueue } from '../../src/base/queue.js';
import { MOST_QUEUED_BYTES } from '../../src/tunnel/credit.js';
import { noise, scratch } from '../support/scratch.js';
import { mailboxServer } from './support/mailbox.js';
import { cable, expectTalk, failure, hear, meet, never, say, rendezvousAt } from './support/peers.js';
import { listen, ourServer, plainServer, SERVERS, sidesServer, webServer } from './support/servers.js';

vi.setConfig({ maxConcurrency: 20 });

const WAIT = { timeout: 20_000 };
const it = (name, body) => test.concurrent(name, ({ onTestFinished }) => body(onTestFinished));

describe.concurrent('the first connection', () => {
  const status = (code) => (finished) => webServer({ respond: () => [code], admit: () => code, finished });
  const closedPort = async (finished) => {
    const server = createServer();
    const ends = await listen(server, finished);
    server.close();
    return ends;
  };

  test.for([
    ['is down', closedPort, /connection was refused/],
    ['says nothing', (finished) => listen(createServer(), finished), /does not answer/],
    [
      'speaks no HTTP',
      (finished) =>
        listen(
          createServer((s) => s.end('SSH-2.0\r\n')),
          finished,
        ),
      /not a signaling server/,
    ],
    [
      'has only pages',
      (finished) => webServer({ respond: () => [200, '<html>'], admit: () => 200, finished }),
      /not a signaling server/,
    ],
    ['has no such routes', status(404), /not a signaling server/],
    ['redirects', status(301), /redirects/],
    ['forbids', status(403), /refuses this client/],
    ['limits the rate', status(429), /limiting requests/],
    ['is behind a gateway and down', status(502), /unavailable/],
    ['is private', (finished) => ourServer({ token: 'right', finished }), /valid token/],
  ])('names a server that %s, and no credential', async ([, open, cause], { onTestFinished: finished }) => {
    const { port } = await open(finished);
    const rendezvous = await rendezvousAt(`http://me:secret@127.0.0.1:${port}`, {
      token: 'secret',
      finished,
    });
    for (const error of await Promise.all(
      [rendezvous.issue(), rendezvous.redeem('1234'), rendezvous.join('name', 'host')].map(failure),
    )) {
      expect(error).toMatchObject({ code: 'signaling', message: expect.stringMatching(cause) });
      expect(error.message).toContain(`127.0.0.1:${port}`);
      expect([error.message, error.hint, ...rendezvous.reporter.logs].join()).not.toMatch(/secret/);
    }
  });

  it('passes on the words of a server that is full', async (finished) => {
    const rendezvous = await rendezvousAt((await ourServer({ limits: { rooms: 1 }, finished })).url, {
      finished,
    });
    await rendezvous.issue();
    expect((await failure(rendezvous.issue())).hint).toMatch(/no room left/);
  });

  it('reads only the start of an endless answer', async (finished) => {
    const flood = (socket) => socket.write(Buffer.alloc(2 ** 16), (error) => error || flood(socket));
    const server = createServer((socket) => socket.write('HTTP/1.1 200 OK\r\n\r\n', () => flood(socket)));
    const rendezvous = await rendezvousAt((await listen(server, finished)).url, { finished });
    expect((await failure(rendezvous.issue())).message).toMatch(/not a signaling server/);
  });

  it('recognises a mailbox server that was not named as one', async (finished) => {
    const admit = () => (ws) => ws.send('{"type":"welcome","welcome":{}}');
    const { room } = await (
      await rendezvousAt((await webServer({ admit, finished })).url, { finished })
    ).issue();
    expect((await failure(room.met(never))).hint).toMatch(/mailbox\+/);
  });

  it('opens the WebSocket on the connection that redeemed the slot, at a server that needs both', async (finished) => {
    const server = await sidesServer({ finished });
    await meet(await rendezvousAt(server.url, { finished }), await rendezvousAt(server.url, { finished }));
    const connectionOf = (pattern) => server.requests.find(({ url }) => pattern.test(url)).socket;
    expect(connectionOf(/^\/ws\?appID.*side=B/)).toBe(connectionOf(/redeem/));
  });

  it('redeems a slot at nt serve in the request for the WebSocket, which rejoins by its room', async (finished) => {
    const server = await ourServer({ finished });
    const line = await cable(server.port, finished);
    const guest = await rendezvousAt(line.url, { finished });
    const { sender, receiver } = await meet(await rendezvousAt(server.url, { finished }), guest);
    expect(receiver.id).toBe(sender.id);
    expect(line.said()).toMatch(/^GET \/ws\?code=/);
    expect(line.said()).not.toContain('redeem');
    line.strand();
    await expectTalk(sender, receiver);
  });

  it('does not call a code unknown when the server was too busy to let its guest in', async (finished) => {
    const { url } = await webServer({ respond: () => [410], admit: () => 503, finished });
    const error = await failure((await rendezvousAt(url, { finished })).redeem('1234'));
    expect(error.code).toBe('signaling');
  });

  it("sends a host's first message before it has heard the guest", async (finished) => {
    const { url } = await ourServer({ finished });
    const { room } = await (await rendezvousAt(url, { finished })).issue();
    say(room, 'start');
    const silent = new WebSocket(`${url.replace('http', 'ws')}/ws?appID=${room.id}&side=B`);
    finished(() => silent.terminate());
    const frames = [];
    silent.on('message', (text) => frames.push(JSON.parse(text).nt));
    await vi.waitFor(() => expect(frames.map((frame) => frame?.data)).toContain(btoa('start')), WAIT);
    await room.close();
    await vi.waitFor(() => expect(frames.at(-1)).toMatchObject({ kind: 'bye', seq: 1 }), WAIT);
  });
});

describe.concurrent('settings', () => {
  it('take the HTTP routes from another address', async (finished) => {
    const [sockets, api] = [await plainServer({ finished }), await sidesServer({ finished })];
    const { sender, receiver } = await meet(await rendezvousAt(sockets.url, { api: api.url, finished }));
    await expectTalk(sender, receiver);
    expect(api.requests.map(({ url }) => url)).toContain('/rendezvous/redeem');
    expect(sockets.requests.every(({ url }) => url.startsWith('/ws?'))).toBe(true);
  });

  it('open a private server with its token', async (finished) => {
    const { url } = await ourServer({ token: 'a+b/c=', finished });
    const { sender, receiver } = await meet(await rendezvousAt(url, { token: 'a+b/c=', finished }));
    await expectTalk(sender, receiver);
    expect((await receiver.services(never)).relay).toBe(true);
  });

  it('send the headers with every request, and the token as a header', async (finished) => {
    const server = await sidesServer({ finished });
    await meet(await rendezvousAt(server.url, { headers: { 'X-Team': 'blue' }, token: 'secret', finished }));
    for (const { headers, url } of server.requests) {
      expect(headers).toMatchObject({ 'x-team': 'blue', authorization: 'Bearer secret' });
      expect(url).not.toContain('secret');
    }
  });

  it('let a header override the origin', async (finished) => {
    const headers = { Origin: 'https://unlisted.example' };
    const rendezvous = await rendezvousAt((await plainServer({ finished })).url, { headers, finished });
    expect((await failure(rendezvous.issue())).message).toMatch(/refuses this client/);
  });

  test.for([{ 'a b': 'secret' }, { a: 'secret\r\nb: c' }, { a: 1 }, { Upgrade: 'secret' }])(
    'refuse the headers %j',
    async (headers) => {
      const error = await failure(rendezvousAt('127.0.0.1:1', { headers }));
      expect(error.code).toBe('usage');
      expect(error.message).not.toContain('secret');
    },
  );
});

describe.concurrent('services', () => {
  it('are what our server offers, TURN credentials and page included', async (finished) => {
    const turn = { urls: ['turn:127.0.0.1:1'], secret: 'a long enough secret' };
    const folder = scratch(finished);
    writeFileSync(join(folder, 'index.html'), '');
    const server = await ourServer({ stun: 0, turn, page: folder, finished });
    const { sender, receiver, page } = await meet(await rendezvousAt(server.url, { finished }));
    expect(page).toBe(`${server.url}/`);
    for (const room of [sender, receiver]) {
      expect(await room.services(never)).toEqual({
        relay: true,
        iceServers: [
          { urls: [expect.stringMatching(/^stun:127\.0\.0\.1:\d+$/)] },
          { urls: turn.urls, username: expect.any(String), credential: expect.any(String) },
        ],
      });
    }
  });

  it('are nothing on a Go server', async (finished) => {
    const { sender, page } = await meet(
      await rendezvousAt((await sidesServer({ finished })).url, { finished }),
    );
    expect([page, await sender.services(never)]).toEqual([undefined, { iceServers: [], relay: false }]);
  });

  it('include a relay that carries 2 MiB messages and leaves them as they were', async (finished) => {
    const { sender, receiver } = await meet(
      await rendezvousAt((await ourServer({ finished })).url, { finished }),
    );
    const message = noise()(2 ** 21);
    const near = await sender.openRelay(7, never);
    near.send(message);
    const far = await receiver.openRelay(7, never);
    const news = new AsyncQueue();
    far.listen({ message: (data) => news.push(data), closed: (code) => news.push(code) });
    expect(noise()(2 ** 21).equals(await news.take(never))).toBe(true);
    expect(noise()(2 ** 21).equals(message)).toBe(true);
    near.close();
    expect(await news.take(never)).toBe(1000);
  });

  it('drop a relay that does not read, rather than queue without end', async (finished) => {
    const { url } = await webServer({ admit: () => (ws) => ws.pause(), finished });
    const { room } = await (await rendezvousAt(url, { finished })).join('name', 'host');
    const relay = await room.openRelay(0, never);
    const closed = new Promise((resolve) => relay.listen({ closed: resolve }));
    const message = Buffer.alloc(2 ** 20);
    for (let sent = 0; sent < 2 * MOST_QUEUED_BYTES; sent += message.length) relay.send(message);
    expect(await closed).toBe(1006);
  });
});

describe.concurrent('a waiting sender', () => {
  test.for([-86_400_000, 0, 86_400_000])(
    "hears that its code expired, with the server's clock off by %i ms",
    async (skewMs, { onTestFinished: finished }) => {
      const { room } = await (
        await rendezvousAt((await sidesServer({ ttlMs: 200, skewMs, finished })).url, { finished })
      ).issue();
      expect(await failure(room.met(never))).toMatchObject({
        code: 'unknown-code',
        message: expect.stringMatching(/expired/),
      });
    },
  );

  it('is warned when a server that signs no slots restarts', async (finished) => {
    const server = await ourServer({ finished });
    const rendezvous = await rendezvousAt(server.url, { finished });
    await rendezvous.issue();
    await server.close();
    await vi.waitFor(() => expect(rendezvous.reporter.events[0].message).toMatch(/restarting/), WAIT);
  });

  it('says so when it meets a noisytransfer client', async (finished) => {
    const { url } = await sidesServer({ finished });
    const { room } = await (await rendezvousAt(url, { finished })).issue();
    const stranger = new WebSocket(`${url}/ws?appID=${room.id}&side=B`);
    finished(() => stranger.terminate());
    await once(stranger, 'open');
    stranger.send('{"type":"offer","sdp":"v=0"}');
    expect((await failure(room.met(never))).message).toMatch(/noisytransfer client/);
  });
});

describe.concurrent.each(Object.entries({ ...SERVERS, 'a mailbox server': mailboxServer }))(
  'a room on %s',
  (_kind, open) => {
    const through = async (server, finished) => {
      const line = await cable(server.port, finished);
      return {
        line,
        rendezvous: await rendezvousAt(server.url.replace(`:${server.port}`, `:${line.port}`), { finished }),
      };
    };

    it('loses and repeats nothing while its connections are cut, and logs no secret', async (finished) => {
      const { line, rendezvous } = await through(await open({ finished }), finished);
      const { sender, receiver, slot } = await meet(rendezvous);
      for (const word of ['one', 'two', 'three']) {
        say(sender, word);
        line.strand()();
        say(receiver, word);
        expect([await hear(receiver), await hear(sender)]).toEqual([word, word]);
      }
      const logs = rendezvous.reporter.logs.join('\n').replaceAll(`:${line.port}`, '');
      expect(logs).toContain('rejoined');
      expect(logs).not.toMatch(new RegExp(`(?<!with )\\b${slot}\\b|${sender.id}|[\\da-f]{32}`));
    });

    it('keeps trying while the server holds its old seat', async (finished) => {
      const server = await open({ finished });
      const { line, rendezvous } = await through(server, finished);
      const { sender, receiver } = await meet(await rendezvousAt(server.url, { finished }), rendezvous);
      const before = line.connections();
      const free = line.strand();
      await vi.waitFor(() => expect(line.connections()).toBeGreaterThan(before), WAIT);
      setTimeout(free, 500);
      await expectTalk(sender, receiver);
    });
  },
);

it('a room outlives a restart of its server', async (finished) => {
  const first = await ourServer({ finished });
  const { sender, receiver } = await meet(await rendezvousAt(first.url, { finished }));
  await first.close();
  say(sender, 'meanwhile');
  await ourServer({ port: first.port, finished });
  expect(await hear(receiver)).toBe('meanwhile');
  (await sender.openRelay(1, never)).close();
});
