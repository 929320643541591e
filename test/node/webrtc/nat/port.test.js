import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { answerBinding } from '../../../../signaling/stun/codec.js';
import { openNatPort } from '../../../../src/node/webrtc/nat/port.js';
import { probeFor, randomPorts, readProbe } from '../../../../src/node/webrtc/nat/probes.js';
import { isPublicAddress } from '../../../../src/node/network/public-address.js';
import { LOOPBACK } from '../../../support/nt.js';

const KEY = new Uint8Array(32).fill(7);

/** A STUN server that reports the port which `translate` makes of the true one. */
async function stunServer(translate) {
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  socket.on('message', (request, from) => {
    const answer = answerBinding(request, { ...from, port: translate(from.port) });
    if (answer) socket.send(answer, from.port, from.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return { urls: [`stun:127.0.0.1:${socket.address().port}`] };
}

async function portBehind(...translations) {
  const life = new AbortController();
  onTestFinished(() => life.abort());
  return openNatPort(await Promise.all(translations.map(stunServer)), LOOPBACK, life.signal);
}

test.for([
  ['one server sees the same port', [(port) => port], false],
  ['one server sees another port', [() => 2000], true],
  ['two servers agree on another port', [() => 2000, () => 2000], false],
  ['two servers differ', [(port) => port, () => 2000], true],
])('where %s, the NAT is judged by that', async ([, translations, symmetric]) => {
  expect((await portBehind(...translations)).mapping).toMatchObject({ host: '127.0.0.1', symmetric });
});

test('with no STUN server there is no try', () =>
  expect(portBehind()).rejects.toMatchObject({ code: 'no-link' }));

test('a peer that gives an address which is not public is refused', async () => {
  const port = await portBehind((same) => same);
  const target = { peer: port.mapping, key: KEY };
  await expect(port.listen(target)).rejects.toThrow('no public address');
});

test('only addresses on the internet are public', () => {
  const inner =
    '0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.31.0.1 192.168.0.1 224.0.0.251 255.255.255.255';
  const others = ':: ::1 ::ffff:10.0.0.1 fd00::1 fe80::1 ff02::fb name.test 127.1';
  expect(`${inner} ${others}`.split(' ').filter(isPublicAddress)).toEqual([]);
  expect(['198.51.100.7', '172.32.0.1', '2001:db8::1'].map(isPublicAddress)).toEqual([true, true, true]);
});

test("a probe tells its port, and only under the connection's key", () => {
  const probe = probeFor(40_000, KEY);
  expect(readProbe(probe, KEY)).toBe(40_000);
  expect(readProbe(probe, new Uint8Array(32))).toBeUndefined();
  expect(readProbe(probe.subarray(1), KEY)).toBeUndefined();
  for (const at of probe.keys())
    expect(readProbe(Buffer.from(probe.with(at, probe[at] ^ 1)), KEY)).toBeUndefined();
});

test('no port is probed twice, and no well-known one', () => {
  const ports = randomPorts(2048);
  expect(new Set(ports).size).toBe(2048);
  expect(Math.min(...ports)).toBeGreaterThanOrEqual(1024);
});
