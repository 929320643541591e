// Runs the coturn settings of the manual, on loopback.
import { createHash, createHmac, randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ask, eventually, join, startServer } from '../../signaling/support/clients.js';
import { start } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { freePort } from './cluster.js';

const [ALLOCATE, ALLOCATED, REFUSED] = [0x0003, 0x0103, 0x0113];
const [USERNAME, INTEGRITY, REALM, NONCE, TRANSPORT] = [0x06, 0x08, 0x14, 0x15, 0x19];
const short = (number) => Buffer.of(number >> 8, number & 0xff);
const attribute = (type, value) =>
  Buffer.concat([short(type), short(value.length), Buffer.from(value), Buffer.alloc(-value.length & 3)]);

/** A request for a UDP allocation (RFC 8656), signed if there is a key. */
function allocation(attributes = [], key) {
  const body = Buffer.concat([attribute(TRANSPORT, Buffer.of(17, 0, 0, 0)), ...attributes]);
  const head = [
    short(ALLOCATE),
    short(body.length + (key ? 24 : 0)),
    Buffer.from('2112a442', 'hex'),
    randomBytes(12),
  ];
  const message = Buffer.concat([...head, body]);
  return key
    ? Buffer.concat([message, attribute(INTEGRITY, createHmac('sha1', key).update(message).digest())])
    : message;
}

function valueIn(message, type, at = 20) {
  const length = message.readUInt16BE(at + 2);
  if (message.readUInt16BE(at) === type) return message.subarray(at + 4, at + 4 + length);
  return valueIn(message, type, at + 4 + length + (-length & 3));
}

/** Resolves with the type of coturn's answer to these credentials. */
async function allocate(port, { username, credential }) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => socket.close());
  const exchange = async (message, ms) => {
    socket.send(message, port, '127.0.0.1');
    return (await once(socket, 'message', { signal: AbortSignal.timeout(ms) }))[0];
  };
  const unsigned = allocation();
  const challenge = await eventually(() => exchange(unsigned, 1000));
  const [realm, nonce] = [valueIn(challenge, REALM), valueIn(challenge, NONCE)];
  const key = createHash('md5').update(`${username}:${realm}:${credential}`).digest();
  const attributes = [attribute(USERNAME, username), attribute(REALM, realm), attribute(NONCE, nonce)];
  return (await exchange(allocation(attributes, key), 30_000)).readUInt16BE(0);
}

test("coturn takes the server's credentials, unless the secrets differ", async () => {
  const [folder, port] = [scratch(), await freePort()];
  const manual = readFileSync(new URL('../../../docs/server.md', import.meta.url), 'utf8');
  writeFileSync(joinPath(folder, 'turn.conf'), /# \/etc\/turnserver.conf[^`]+/.exec(manual)[0]);
  const here = `-L 127.0.0.1 -E 127.0.0.1 -p ${port} --no-tls --no-dtls -l stdout --pidfile pid --db db`;
  start(['turnserver', '-c', joinPath(folder, 'turn.conf'), ...here.split(' ')], { cwd: folder });

  for (const [secret, answer] of [
    ['SECRET', ALLOCATED],
    ['other', REFUSED],
  ]) {
    const { url } = await startServer({ stun: false, turn: { urls: [`turn:127.0.0.1:${port}`], secret } });
    const { body } = await ask(url, `/ice?${new URLSearchParams((await join(url)).query)}`);
    expect(await allocate(port, JSON.parse(body).iceServers[0])).toBe(answer);
  }
});
