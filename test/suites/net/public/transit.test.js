// Needs python3-magic-wormhole-mailbox-server, magic-wormhole-transit-relay, coturn and openssl.
import { expect } from 'vitest';
import { atOnce, inLab, journey, lost, next, SLOWLY } from '../site.js';
import { mailbox, PUBLIC_NAMES, publicServers, transit } from '../wormhole-servers.js';

const KINDS = ['cone', 'symmetric', 'no-udp'];
const PUBLIC = ['--server', 'public'];
/** Too little for the birthday method to take the transfer off the relay. */
const TRICKLE = ['--limit', '30k'];

atOnce(7);

const toldOf = (side, text) =>
  side.events().filter(({ event, message }) => event === 'warning' && message.includes(text));

for (const [a, b] of KINDS.flatMap((a, index) => KINDS.slice(index).map((b) => [a, b]))) {
  const path = a === 'cone' && b === 'cone' ? 'webrtc' : 'relay';
  inLab(
    `through the public servers, ${a} to ${b} takes ${path}, and outlives an outage of each`,
    `nat ${a} ${b}`,
    async (site) => {
      const { trust, kill, restart } = await publicServers(site);
      const sender = site.stream([...PUBLIC, ...TRICKLE], trust);
      const receiver = await site.underway(sender, PUBLIC, trust);
      await receiver.event('path', (event) => event.path === path);
      const flows = async () => {
        const { bytes } = await next(receiver, 'progress');
        await receiver.event('progress', (event) => event.bytes > bytes);
      };

      const before = journey(receiver);
      await kill('mailbox');
      await flows();
      expect(journey(receiver)).toEqual(before);
      await restart('mailbox');

      await kill('transit');
      await (path === 'relay' ? lost(receiver) : flows());
      if (path === 'relay') await restart('transit');
      sender.finish();
      expect(await site.delivered(sender, receiver)).toBe(path);
      if (path === 'relay')
        for (const side of [sender, receiver])
          expect(toldOf(side, 'transit.magic-wormhole.io')).toHaveLength(1);
    },
    { size: 0, aliases: PUBLIC_NAMES },
  );
}

inLab(
  'a relay that only the receiver names carries the data, and is left for a direct link',
  'lan',
  async (site) => {
    const server = ['--server', 'mailbox+ws://server.test:4000/v1'];
    await Promise.all([mailbox(site), transit(site), site.lab.isolate('b')]);
    const sender = site.stream([...server, ...SLOWLY]);
    const receiver = await site.underway(sender, [...server, '--transit', 'tcp:server.test:4001']);
    expect(toldOf(sender, 'server.test:4001, which the other side named')).toHaveLength(1);

    await site.lab.heal('b');
    await receiver.event('path', ({ path }) => path === 'tcp');
    const clients = () => site.lab.run('s', 'ss', '-Htn', 'state', 'established', 'sport = :4001');
    await expect.poll(clients, { timeout: 30_000 }).toBe('');
    sender.finish();
    expect(await site.delivered(sender, receiver)).toBe('tcp');
    expect(journey(receiver)).not.toContain('lost');
  },
);
