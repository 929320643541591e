import { expect } from 'vitest';
import { atOnce, inLab, lost, SLOWLY } from '../site.js';

atOnce(7);

for (const [shape, host] of [
  ['lan', '198.51.100.11'],
  ['lan6', '[2001:db8::11]'],
]) {
  inLab(
    `on ${shape}, two machines find each other, and the link holds the host's address`,
    shape,
    async (site) => {
      const sender = site.send();
      const { code, link } = await sender.event('code');
      expect(new URL(link).hostname).toBe(host);
      await site.delivered(sender, site.recv(code));
    },
  );
}

inLab('a host is found on each of its networks, but held to one, only there', 'lan', async (site) => {
  const { lab } = site;
  await lab.run('a', ...`ip link add eth1 type veth peer name eth1 netns ${lab.name}-b`.split(' '));
  for (const [host, address] of [
    ['a', '10.9.0.1/24'],
    ['b', '10.9.0.2/24'],
  ]) {
    await lab.run(host, 'ip', 'address', 'add', address, 'dev', 'eth1');
    await lab.run(host, 'ip', 'link', 'set', 'eth1', 'up');
  }
  const held = site.send(['--interface', 'eth0']);
  expect((await site.recv(await held.code(), ['--interface', 'eth1']).exit).status).toBe(4);
  const sender = site.send();
  await site.delivered(sender, site.recv(await sender.code(), ['--interface', 'eth1']));
});

inLab('held to loopback, nothing leaves the machine and nothing comes in', 'lan', async (site) => {
  const strays = await site.forbid('a', 'oifname != "lo" meta l4proto { tcp, udp, igmp }');
  const sender = site.send(['--interface', 'lo']);
  const code = await sender.code();
  expect((await site.recv(code).exit).status).toBe(4);
  await site.delivered(sender, site.recv(code, ['--interface', 'lo'], {}, 'a'));
  expect(await strays()).toBe(0);
});

inLab('a machine with nothing but loopback sends to itself', 'lan', async (site) => {
  await site.lab.run('a', 'ip', 'link', 'delete', 'eth0');
  const sender = site.send();
  await site.delivered(sender, site.recv(await sender.code(), [], {}, 'a'));
});

inLab("a transfer outlasts the host's interface going down", 'lan', async (site) => {
  const sender = site.send(SLOWLY);
  const receiver = await site.underway(sender);
  await site.lab.run('a', 'ip', 'link', 'set', 'eth0', 'down');
  await Promise.all([lost(sender), lost(receiver)]);
  await site.lab.run('a', 'ip', 'link', 'set', 'eth0', 'up');
  await site.delivered(sender, receiver);
});

inLab('a guest finds its host again at a new address', 'lan', async (site) => {
  const sender = site.send(SLOWLY);
  const receiver = await site.underway(sender);
  // Both move, so that neither can dial the other's old address.
  await Promise.all([site.lab.move('a'), site.lab.move('b'), receiver.printed(/room: rejoined/)]);
  await site.delivered(sender, receiver);
});
