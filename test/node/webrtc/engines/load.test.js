// How the WebRTC engine is chosen for the servers that a room offers.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { receive, send } from '../../../../src/index.js';
import { engineLoader } from '../../../../src/node/webrtc/engines/load.js';
import { LOOPBACK } from '../../../support/nt.js';
import { scratch, writeNoise } from '../../../support/scratch.js';
import { failure } from '../../../rooms/support/peers.js';
import { ourServer } from '../../../rooms/support/servers.js';

test('TURN over TCP gets its engine even if the first attempt knew of no servers', async () => {
  const logs = [];
  const load = engineLoader({ interface: LOOPBACK }, (message) => logs.push(message));
  const overTcp = [{ urls: ['turn:127.0.0.1:1?transport=tcp'] }];
  for (const iceServers of [[], [], overTcp, overTcp]) await load(iceServers);
  expect(logs).toEqual(['WebRTC engine: datachannel', 'WebRTC engine: wrtc']);
});

test.each([
  ['turn:127.0.0.1:1', true, 'wrtc'],
  ['turn:127.0.0.1:1', false, 'datachannel'],
  ['stun:127.0.0.1:1', true, 'datachannel'],
])('with %s and offering: %s, the engine is %s', async (url, offering, engine) => {
  const logs = [];
  await engineLoader({ interface: LOOPBACK }, (message) => logs.push(message))([{ urls: [url] }], offering);
  expect(logs).toEqual([`WebRTC engine: ${engine}`]);
});

test('an onLog that throws while the engine loads ends the transfer, as it does anywhere', async () => {
  const folder = scratch();
  const common = { server: (await ourServer()).url, interface: LOOPBACK, path: 'webrtc' };
  const code = 'engines-correct-horse';
  const onLog = (message) => {
    if (message.startsWith('WebRTC engine')) throw new Error('the log is full');
  };
  const [sent] = await Promise.all([
    failure(send(await writeNoise(join(folder, 'file.bin'), 100), { ...common, code, onLog })),
    failure(receive(code, { ...common, dir: join(folder, 'out') })),
  ]);
  expect(sent).toMatchObject({ code: 'internal', message: 'the log is full' });
});
