import fc from 'fast-check';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { answerBinding, readMapping } from '../../signaling/stun/codec.js';
import { diagnose } from '../../src/node/doctor/index.js';
import { LOOPBACK } from '../support/nt.js';
import { mailboxServer } from '../rooms/support/mailbox.js';
import { failure, never } from '../rooms/support/peers.js';
import { listen, ourServer, sidesServer, webServer } from '../rooms/support/servers.js';

const REQUEST = Buffer.from('000100002112a442b7e7a701bc34d686fa87dfae', 'hex');

async function findings(options, signal = never) {
  const all = [];
  for await (const finding of diagnose({ interface: LOOPBACK, engine: 'datachannel', ...options }, signal))
    all.push(finding);
  return all;
}

const outline = (all) => all.map(({ topic, status }) => `${topic} ${status}`).join(', ');

/** A STUN server that claims to see its clients as `seen` says. */
async function stunServer(seen) {
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  const asked = [];
  socket.on('message', (request, from) => {
    asked.push(from);
    if (seen) socket.send(answerBinding(request, seen(from)), from.port, from.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return { url: `stun:127.0.0.1:${socket.address().port}`, asked };
}

test('all is well with nt serve', async () => {
  const all = await findings({ server: (await ourServer({ stun: 0 })).url });
  expect(outline(all)).toBe('server ok, relay ok, stun ok, nat ok, engine ok, summary ok');
  expect(all[3].nat).toBe('none');
});

test('a transit relay that hangs up is a warning, and no relay in the summary', async () => {
  const { port } = await listen(createServer((socket) => socket.end()));
  const all = await findings({ server: (await mailboxServer()).url, transit: `tcp:127.0.0.1:${port}` });
  expect(outline(all)).toBe('server ok, transit warning, stun warning, engine ok, summary warning');
});

test('with no server it tries the LAN', async () => {
  expect(outline(await findings({}))).toBe('lan ok, engine ok, summary ok');
});

test('a Go server has neither STUN nor a relay, and the summary says what would help', async () => {
  const all = await findings({ server: (await sidesServer()).url });
  expect(outline(all)).toBe('server ok, relay warning, stun warning, engine ok, summary warning');
  expect(all.at(-1).hint).toMatch(/nt serve/);
});

test("a mailbox server's message of the day is shown once", async () => {
  const all = await findings({ server: (await mailboxServer({ welcome: { motd: 'Hello' } })).url });
  expect(all.filter(({ message }) => message.endsWith('says: Hello'))).toHaveLength(1);
});

test('a server that refuses fails the summary', async () => {
  const all = await findings({ server: (await ourServer({ token: 'right' })).url });
  expect(outline(all)).toBe('server failed, engine ok, summary failed');
});

test('a relay whose quota is used up does not count', async () => {
  const server = (await ourServer({ relay: { volume: 1 } })).url;
  await findings({ server });
  expect((await findings({ server }))[1]).toMatchObject({ topic: 'relay', status: 'warning' });
});

const at = (port) => (from) => ({ address: '203.0.113.9', port: port ?? from.port });

test.for([
  ['cone', 'is probably a cone', [at()]],
  ['symmetric', 'is probably a symmetric', [at(1)]],
  ['cone', 'is a cone', [at(1), at(1)]],
  ['symmetric', 'is a symmetric', [at(), at(1)]],
  ['no-udp', 'UDP seems to be blocked', [undefined]],
])('it finds the NAT %s and says "%s"', async ([nat, words, views]) => {
  const ice = [];
  for (const view of views) ice.push((await stunServer(view)).url);
  const found = (await findings({ ice })).find(({ topic }) => topic === 'nat');
  expect(found).toMatchObject({ nat, message: expect.stringContaining(words) });
});

test('TURN servers are named without their passwords', async () => {
  const all = await findings({ ice: ['turn:me:secret@127.0.0.1:1?transport=tcp'] });
  expect(all.find(({ topic }) => topic === 'turn').message).toContain('127.0.0.1:1 (TCP)');
  expect(JSON.stringify(all)).not.toContain('secret');
});

test('with a proxy it sends no STUN', async () => {
  const { url, asked } = await stunServer(at());
  const all = await findings({ server: 'server.invalid:1', proxy: (await sidesServer()).url, ice: [url] });
  expect([outline(all), asked]).toEqual(['server failed, summary failed', []]);
});

test('bad options and an interruption are errors, not findings', async () => {
  expect((await failure(findings({ server: 'ftp://host' }))).code).toBe('usage');
  for (const port of [-1, 1.5, 65_535, '80']) expect((await failure(findings({ port }))).code).toBe('usage');
  expect((await failure(findings({}, AbortSignal.abort()))).code).toBe('aborted');
});

test('STUN answers are read for both families, and any other packet is ignored', () => {
  for (const seen of [
    { address: '192.0.2.1', port: 32853 },
    { address: '2001:db8::7', port: 1 },
  ])
    expect(readMapping(answerBinding(REQUEST, seen), REQUEST)).toEqual(seen);
  const header = answerBinding(REQUEST, { address: '192.0.2.1', port: 1 }).subarray(0, 20);
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      expect(readMapping(Buffer.from(bytes), REQUEST)).toBeUndefined();
      expect(() => readMapping(Buffer.concat([header, bytes]), REQUEST)).not.toThrow();
    }),
  );
});

test('an onLog that throws ends the examination, and not the process', async () => {
  const sockets = [];
  const { url } = await webServer({ admit: () => (socket) => sockets.push(socket) === 1 && socket.close() });
  const onLog = () => {
    throw new Error('my own fault');
  };
  expect(await failure(findings({ server: url, onLog }))).toMatchObject({
    code: 'internal',
    message: 'my own fault',
  });
});
