// What stands between two machines on real local networks.
import { expect } from 'vitest';
import { start } from '../../../support/nt.js';
import { atOnce, errorIn, inLab as inAnyLab } from '../site.js';

atOnce(4);

const inLab = (name, shape, body) => inAnyLab(name, shape, body, { size: 2 ** 16 });
const sh = (site, host, script) => site.lab.run(host, 'sh', '-ec', script);
const FIREWALL = `table inet filter { chain input {
  type filter hook input priority 0; policy drop; iifname lo accept; ct state established accept; meta l4proto icmpv6 accept;
}; }`;

/** Leaves eth0 with only these addresses, usable at once, and no route. */
function readdress(site, host, ...addresses) {
  const adding = addresses.map(
    (cidr) => `ip address add ${cidr} dev eth0 ${cidr.includes(':') ? 'nodad' : ''}`,
  );
  return sh(site, host, ['ip address flush dev eth0', ...adding].join('\n'));
}

/** Runs the commands at the end of a hint, as its reader would. */
const obey = (site, host, hint) => sh(site, host, hint.split('run: ')[1].replaceAll('sudo ', ''));

inLab(
  'the embedded server answers its own link, and no subnet that is routed to it',
  'wan 1 100 0',
  async (site) => {
    const host = site.send();
    const { link } = await host.event('code');
    const fetching = `http.get(process.argv[1], (page) => console.log(page.resume().statusCode))
      .on('error', (error) => console.log(error.code))`;
    const fetchFrom = (machine) => site.lab.run(machine, process.execPath, '-e', fetching, link);
    expect(await Promise.all(['s', 'b'].map(fetchFrom))).toEqual(['200\n', 'ECONNRESET\n']);
    expect((await site.recv(link).exit).status).toBe(4);
    await host.event('warning', ({ message }) => message.includes('Refused 203.0.113.12'));
    await site.delivered(host, site.recv(link, [], {}, 's'));
  },
);

for (const [situation, routes] of [
  ['has the default route', 'ip route add default via 198.51.100.254; ip address add 10.7.0.6/24 dev other'],
  ['has lost the default route to a VPN', 'ip route add default dev office'],
]) {
  inLab(`the link holds the address of a LAN that comes last and ${situation}`, 'lan', async (site) => {
    await sh(
      site,
      'a',
      `ip address flush dev eth0
       for name in office vms other; do
         ip link add $name type veth peer name $name-end; ip link set $name up; ip link set $name-end up
       done
       ip address add 10.8.0.6/32 dev office
       ip address add 192.168.56.1/24 dev vms
       ip link add br-lan type bridge; ip link set eth0 master br-lan; ip link set br-lan up
       ip address add 198.51.100.11/24 dev br-lan
       ${routes}
       until ip link show br-lan | grep -q 'state UP'; do sleep 0.1; done`,
    );
    const strays = await site.forbid('a', 'oifname != "lo" meta l4proto { tcp, udp } th dport != 5353');
    expect(new URL((await site.send().event('code')).link).hostname).toBe('198.51.100.11');
    expect(await strays()).toBe(0);
  });
}

for (const flags of [[], ['--interface', 'eth0']]) {
  inLab(
    `a bare cable carries a direct transfer, with ${flags.join(' ') || 'no flags'}`,
    'lan',
    async (site) => {
      await Promise.all([readdress(site, 'a', 'fe80::a/64'), readdress(site, 'b', 'fe80::b/64')]);
      const host = site.send([...flags, '--path', 'tcp']);
      const { code, link } = await host.event('code');
      expect(link).toBeUndefined();
      await site.delivered(host, site.recv(code, flags));
    },
  );
}

for (const cidr of ['10.0.0.5/24', '198.51.101.12/16']) {
  inLab(
    `a guest at ${cidr}, on the host's link but outside its prefix, gets through`,
    'lan',
    async (site) => {
      await Promise.all([
        readdress(site, 'a', '198.51.100.11/24', 'fe80::a/64'),
        readdress(site, 'b', cidr, 'fe80::b/64'),
      ]);
      await site.transfer(['--path', 'tcp']);
    },
  );
}

inLab('without IPv6, such a guest is told where the host is', 'lan', async (site) => {
  await readdress(site, 'b', '10.0.0.5/24');
  for (const host of 'ab')
    await sh(site, host, 'sysctl -w net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.eth0.rp_filter=0');
  const { status, events } = await site.recv(await site.send().code()).exit;
  expect([status, errorIn(events).message]).toEqual([4, expect.stringMatching(/198\.51\.100\.11, outside/)]);
});

inLab(
  'with a firewall on both sides, the rules from the doctor and the hint are enough',
  'lan',
  async (site) => {
    for (const host of 'ab') await site.lab.run(host, 'nft', FIREWALL);
    const doctor = await site.nt('a', ['doctor', '--json', '--engine', 'datachannel', '--port', '7000']).exit;
    const host = site.send(['--port', '7000', '--path', 'tcp']);
    const { code, link } = await host.event('code');
    expect(new URL(link).port).toBe('7000');
    const guest = await site.recv(code, ['--port', '8000']).exit;
    const finding = doctor.events.find(({ topic }) => topic === 'firewall');
    expect(finding.message).toMatch(/nftables.*eth0/);
    expect(doctor.events.at(-1)).toMatchObject({ topic: 'summary', status: 'warning' });
    expect(errorIn(guest.events).hint).toMatch(/link.*nftables/);

    await obey(site, 'a', finding.hint);
    await obey(site, 'b', errorIn(guest.events).hint);
    // The guest's ports stay shut, so the direct link too must come in by the host's.
    await site.delivered(host, site.recv(code));
  },
);

inLab('when only multicast DNS gets through, both sides name the port', 'lan', async (site) => {
  await sh(site, 'a', `nft '${FIREWALL}'; nft insert rule inet filter input udp dport 5353 accept`);
  const host = site.send([], { NT_PORT: '7000' });
  const guest = site.recv(await host.code());
  const { message } = await host.event('warning', ({ message }) => message.includes('has not got in'));
  expect(errorIn((await guest.exit).events).message).toContain('TCP port 7000');
  await obey(site, 'a', message);
  await site.delivered(host, site.recv(await host.code()));
});

inLab('a firewall that stops multicast from leaving is reported', 'lan', async (site) => {
  await readdress(site, 'b', '198.51.100.12/24');
  await site.lab.cut('a');
  await site.forbid('b', 'oifname eth0 udp dport 5353');
  const [guest, doctor] = await Promise.all([
    site.recv(await site.send().code(), ['--interface', 'eth0']).exit,
    site.nt('b', ['doctor', '--json', '--engine', 'datachannel']).exit,
  ]);
  expect(errorIn(guest.events).message).toContain('cannot send multicast DNS (EPERM)');
  expect(doctor.events).toContainEqual(expect.objectContaining({ topic: 'lan', status: 'warning' }));
});

inLab('a port that another program holds is named', 'lan', async (site) => {
  const holding = `dgram.createSocket('udp4').bind(5353, () => console.log('held'))`;
  await site.serve();
  await start([...site.lab.prefix('a'), process.execPath, '-e', holding], {
    finished: site.lab.on('a').finished,
  }).printed(/held/);
  const ends = await Promise.all([
    site.send().exit,
    site.nt('s', ['send', '--text', 'x', '--json', '--port', '1234']).exit,
  ]);
  expect(ends.map(({ status, events }) => [status, errorIn(events).message])).toEqual([
    [4, expect.stringContaining('Another program holds UDP port 5353')],
    [4, expect.stringContaining('TCP port 1234 is in use')],
  ]);
});
