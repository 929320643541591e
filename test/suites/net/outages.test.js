// Something goes wrong in mid-transfer, and the user does nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { atOnce, inLab, journey, lost, moved, next, SERVER, SLOWLY } from './site.js';

const CUT_MS = 20_000;
const SUSPENDED_MS = 60_000;
const SHAPES = { tcp: 'lan', webrtc: 'nat cone cone', relay: 'nat symmetric no-udp' };

atOnce(8);

/** A test that starts once bytes flow over `path`, on a network where that is the best one. */
function during(path, name, body, args = []) {
  inLab(`${path}: ${name}`, SHAPES[path], async (site) => {
    const server = await site.serve();
    const sender = site.send([...SERVER, ...SLOWLY, ...args]);
    const receiver = site.recv(await sender.code(), [...SERVER, ...args]);
    await receiver.event('path', (event) => event.path === path);
    await receiver.event('progress', ({ bytes }) => bytes > 0);
    await body({ site, lab: site.lab, server, sender, receiver });
    await site.delivered(sender, receiver);
  });
}

for (const [path, who, other] of [
  ['tcp', 'sender', 'receiver'],
  ['webrtc', 'receiver', 'sender'],
  ['relay', 'receiver', 'sender'],
]) {
  during(path, `the ${who} is suspended for 60 s`, async (sides) => {
    sides[who].child.kill('SIGSTOP');
    await Promise.all([sleep(SUSPENDED_MS), lost(sides[other])]);
    sides[who].child.kill('SIGCONT');
  });
}

async function cut({ lab, sender, receiver }, host) {
  await lab.cut(host);
  await Promise.all([sleep(CUT_MS), lost(sender), lost(receiver)]);
  await lab.heal(host);
}

for (const [path, host, args = []] of [
  ['tcp', 'a'],
  ['webrtc', 'b'],
  ['webrtc', 'a', ['--engine', 'wrtc']],
  ['relay', 'b'],
]) {
  const name = `host ${host} is cut off for 20 s ${args.join(' ')}`.trim();
  during(path, name, (sides) => cut(sides, host), args);
}

inLab('a stream from stdin is cut off for 20 s', 'nat cone cone', async (site) => {
  await site.serve();
  const sender = site.stream([...SERVER, ...SLOWLY]);
  const receiver = await site.underway(sender, SERVER);
  await cut({ lab: site.lab, sender, receiver }, 'a');
  sender.finish();
  await site.delivered(sender, receiver);
});

for (const [path, host] of [
  ['tcp', 'b'],
  ['webrtc', 'a'],
  ['relay', 'b'],
]) {
  during(path, `host ${host} changes its address`, ({ lab, sender, receiver }) =>
    moved(lab, host, sender, receiver),
  );
}

for (const path of ['tcp', 'webrtc']) {
  during(path, 'the server is killed, and the link goes on', async ({ server, sender, receiver }) => {
    const before = journey(receiver);
    server.child.kill('SIGKILL');
    await server.exit;
    await next(receiver, 'progress', ({ bytes, total }) => bytes < total);
    await Promise.all([sender.exit, receiver.exit]);
    expect(journey(receiver)).toEqual(before);
  });
}

during('tcp', 'the link is cut while the server is dead, and comes back', async (sides) => {
  sides.server.child.kill('SIGKILL');
  await cut(sides, 'b');
});

for (const signal of ['SIGTERM', 'SIGKILL']) {
  during('relay', `the server is restarted after ${signal}`, async ({ site, server, sender, receiver }) => {
    server.child.kill(signal);
    await Promise.all([server.exit, lost(sender), lost(receiver)]);
    await site.serve();
  });
}
