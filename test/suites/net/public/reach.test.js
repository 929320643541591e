// From no config to another network. Needs tcpdump, and what wormhole-servers.js starts.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { makeCode } from '../../../../src/code/index.js';
import { inTerminal } from '../../../cli/terminal.js';
import { start } from '../../../support/nt.js';
import { digest } from '../../../support/scratch.js';
import { atOnce, inLab } from '../site.js';
import { PUBLIC_NAMES, publicServers } from '../wormhole-servers.js';

const HARD = 'nat symmetric symmetric';
const LAB = { aliases: PUBLIC_NAMES, size: 100_000 };
const MARK_PORT = 9;

atOnce(4);

function terminal({ lab, folder }, host, line, env) {
  const { prefix, ...options } = lab.on(host, { ...env, NT_CONFIG: join(folder, `${host}.json`) });
  return inTerminal(`${prefix.join(' ')} ${line}`, { ...options, cwd: folder });
}

/** Gives a host a name server beyond its router, and no other way to learn a name. Returns a function that undoes it. */
function resolveOutside({ lab }, host) {
  const [hosts, resolver] = ['hosts', 'resolv.conf'].map((name) => `/etc/netns/${lab.name}-${host}/${name}`);
  const known = readFileSync(hosts, 'utf8');
  writeFileSync(hosts, `${known.split('\n')[0]}\n`);
  writeFileSync(resolver, 'nameserver 198.51.100.1\n'.repeat(3));
  return () => writeFileSync(hosts, known);
}

/** Captures all that a host hands its router. Returns a function that lists what has come so far. */
async function capture({ lab }, host) {
  const filter = '(ip or ip6) and not ether multicast and not icmp6';
  const { finished } = lab.on(host);
  const command = ['tcpdump', '-nlt', '-Q', 'in', '--immediate-mode', '-i', 'inside', filter];
  const tcpdump = start([...lab.prefix(`r${host}`), ...command], { finished });
  await tcpdump.printed(/listening on/);
  let marks = 0;
  // Whatever was sent before a packet of our own is in the capture once that is.
  return async () => {
    await lab.run(host, 'bash', '-c', `printf %${++marks}s >/dev/udp/198.51.100.1/${MARK_PORT}`);
    const [seen] = await tcpdump.printed(new RegExp(`^[^]*\\.${MARK_PORT}: UDP, length ${marks}\n`));
    return seen.split('\n').filter((line) => line && !line.includes(`.${MARK_PORT}: UDP`));
  };
}

inLab(
  'with no config, one key crosses two symmetric NATs, and nothing leaves before it',
  HARD,
  async (site) => {
    const [{ trust }, ...sent] = await Promise.all([
      publicServers(site),
      capture(site, 'a'),
      capture(site, 'b'),
    ]);
    const restore = ['a', 'b'].map((host) => resolveOutside(site, host));
    const sender = terminal(site, 'a', 'nt send file.bin', trust);
    const refusing = terminal(site, 'b', `nt recv ${await sender.code()} out`, trust);
    await refusing.answer(/Look on the public server\?/, '\r');
    expect((await refusing.exit).status).toBe(4);
    await sender.printed(/press p/);
    for (const packets of sent) expect(await packets()).toEqual([]);

    for (const undo of restore) undo();
    sender.type('p');
    const [, line] = await sender.printed(/now on the public server[^]*? {2}(nt .*)\r/);
    const receiver = terminal(site, 'b', `${line} out`, trust);
    await receiver.answer(/Accept\?/, 'y\r');
    const ends = await Promise.all([sender.exit, receiver.exit]);
    expect(ends.map(({ status }) => status)).toEqual([0, 0]);
    expect(await digest(site.copy)).toBe(await digest(join(site.folder, 'file.bin')));
    expect(ends[1].screen).toContain('transit.magic-wormhole.io');
    for (const packets of sent) expect((await packets()).join()).toMatch(/\.443: .*\.4001: /);
  },
  LAB,
);

inLab(
  'a script sends nothing beyond the LAN, not even a question for a name',
  HARD,
  async (site) => {
    const packets = await capture(site, 'a');
    resolveOutside(site, 'a');
    const waiting = ['--yes', '--json', '--server lan'].map((flag) =>
      terminal(site, 'a', `nt send file.bin ${flag}`),
    );
    for (const host of waiting) await host.code().then(() => host.type('p'));
    const lost = site.recv(makeCode('1000').text, [], {}, 'a');
    const sender = site.send();
    await site.delivered(sender, site.recv(await sender.code(), [], {}, 'a'));
    expect([(await lost.exit).status, (await site.nt('a', ['doctor']).exit).status]).toEqual([4, 0]);
    expect(await packets()).toEqual([]);

    await site.send(['--server', 'auto']).event('warning');
    expect((await packets()).join()).toContain('A? relay.magic-wormhole.io');
  },
  LAB,
);

inLab(
  'a guest who types only the code is asked, and after "always" uses auto',
  HARD,
  async (site) => {
    const { trust } = await publicServers(site);
    const sender = terminal(site, 'a', 'nt send file.bin', { ...trust, NT_SERVER: 'auto' });
    const receiver = terminal(site, 'b', `nt recv ${await sender.code()} out`, trust);
    await receiver.answer(/Look on the public server\?/, 'a\r');
    await receiver.answer(/Accept\?/, 'y\r');
    expect([(await sender.exit).status, (await receiver.exit).status]).toEqual([0, 0]);

    const { status, events } = await site.nt('b', ['doctor', '--json'], {
      ...trust,
      NT_CONFIG: join(site.folder, 'b.json'),
    }).exit;
    const found = Object.fromEntries(events.map((finding) => [finding.topic, finding]));
    const ok = { status: 'ok' };
    expect(found).toMatchObject({ lan: ok, server: ok, transit: ok, nat: { nat: 'symmetric' }, summary: ok });
    expect([status, found.summary.message]).toEqual([0, expect.stringMatching(/cone NAT then go direct/)]);
  },
  LAB,
);

inLab(
  'on auto, a peer on the LAN brings no STUN and no transit relay, and a silent name server no delay',
  'lan',
  async (site) => {
    const counts = await Promise.all(['a', 'b'].map((host) => site.forbid(host, 'th dport { 3478, 4001 }')));
    await site.lab.cut('s');
    resolveOutside(site, 'a');
    // A side that waited for the name server would outlast this test.
    const env = { RES_OPTIONS: 'timeout:30 attempts:5' };
    await site.lab.run('a', ...'ip neigh replace 198.51.100.1 lladdr 2:0:0:0:0:1 dev eth0'.split(' '));
    expect(await site.transfer(['--server', 'auto', '--path', 'webrtc'], env)).toBe('webrtc');
    for (const count of counts) expect(await count()).toBe(0);
  },
  LAB,
);
