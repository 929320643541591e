// Needs tinyproxy, microsocks, nginx, openssl, and magic-wormhole's mailbox server and transit relay.
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { certify } from './certify.js';
import { atOnce, inLab } from './site.js';
import { mailbox, transit } from './wormhole-servers.js';

atOnce(7);

const PROXY_PORT = 8888;
const PROXIES = {
  http: ({ daemon, write }) =>
    daemon(
      PROXY_PORT,
      'tinyproxy',
      '-d',
      '-c',
      write('tinyproxy.conf', `Port ${PROXY_PORT}\nBasicAuth me pass\n`),
    ),
  socks5: ({ daemon }) =>
    daemon(PROXY_PORT, 'microsocks', '-p', String(PROXY_PORT), '-u', 'me', '-P', 'pass'),
};

/** A server whose name only the proxy knows, and peers that can reach nothing but the proxy. */
async function wall(site, scheme) {
  appendFileSync(`/etc/netns/${site.lab.name}-s/hosts`, '127.0.0.1 hidden.test\n');
  const { flags, trust } = await certify(site, 'hidden.test');
  await Promise.all([site.serve('--host', '127.0.0.1', ...flags), PROXIES[scheme](site)]);
  const match = `ip daddr 198.51.100.1 tcp dport ${PROXY_PORT} accept; meta l4proto { tcp, udp }`;
  const counts = await Promise.all(['a', 'b'].map((host) => site.forbid(host, match)));
  return {
    trust,
    server: ['--server', 'wss://hidden.test:1234'],
    proxy: `${scheme}://me:pass@198.51.100.1:${PROXY_PORT}`,
    strays: () => Promise.all(counts.map((count) => count())),
  };
}

for (const [scheme, variable] of [
  ['http', 'HTTPS_PROXY'],
  ['socks5', 'ALL_PROXY'],
]) {
  inLab(`with --proxy ${scheme}, not a packet or a name look-up goes around it`, 'lan', async (site) => {
    const { server, proxy, trust, strays } = await wall(site, scheme);
    expect(await site.transfer([...server, '--proxy', proxy], trust)).toBe('relay');
    expect(await strays()).toEqual([0, 0]);
  });

  inLab(`${variable} names the only way out, and NO_PROXY takes it away`, 'lan', async (site) => {
    const { server, proxy, trust, strays } = await wall(site, scheme);
    const env = { ...trust, [variable]: proxy };
    expect((await site.send(server, { ...env, NO_PROXY: 'hidden.test' }).exit).status).toBe(4);
    expect((await strays())[0]).toBeGreaterThan(0);
    expect(await site.transfer(server, env)).toBe('relay');
  });
}

inLab('through SOCKS, the transit relay that one side names is the only way', 'lan', async (site) => {
  const [{ proxy, strays }] = await Promise.all([wall(site, 'socks5'), mailbox(site), transit(site)]);
  const args = ['--server', 'mailbox+ws://hidden.test:4000/v1', '--proxy', proxy];
  const sender = site.send([...args, '--transit', 'tcp:hidden.test:4001']);
  expect(await site.delivered(sender, site.recv(await sender.code(), args))).toBe('relay');
  expect(await strays()).toEqual([0, 0]);
});

inLab('a private CA is refused until it is trusted', 'lan', async (site) => {
  const { flags, trust } = await certify(site, 'server.test');
  await site.serve(...flags);
  const server = ['--server', 'wss://server.test:1234', '--path', 'relay'];
  const untrusted = await site.send(server).exit;
  expect([untrusted.status, untrusted.stderr]).toEqual([
    4,
    expect.stringMatching(/not trusted.*NODE_EXTRA_CA_CERTS/),
  ]);
  const misnamed = await site.send(['--server', 'wss://198.51.100.1:1234'], trust).exit;
  expect(misnamed.stderr).toMatch(/for another name/);
  expect(await site.transfer(server, trust)).toBe('relay');
});

async function behindNginx(site, idleSeconds) {
  const temps = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path temp;`);
  const config = `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; ${temps.join(' ')}
      server {
        listen 80;
        location /tools/nt/ {
          proxy_pass http://127.0.0.1:1234/;
          proxy_http_version 1.1;
          proxy_set_header Upgrade $http_upgrade;
          proxy_set_header Connection $http_connection;
          proxy_read_timeout ${idleSeconds}s;
        }
      }
    }`;
  await Promise.all([
    site.serve('--host', '127.0.0.1'),
    site.daemon(80, 'nginx', '-p', site.folder, '-e', 'stderr', '-c', site.write('nginx.conf', config)),
  ]);
  return ['--server', 'http://server.test/tools/nt', '--path', 'relay'];
}

inLab('under a path prefix, a waiting sender keeps nginx from cutting it off', 'lan', async (site) => {
  const args = await behindNginx(site, 30);
  const sender = site.send(args);
  const { code, link } = await sender.event('code');
  expect(link).toBe(`http://server.test/tools/nt/#${code}`);
  await sleep(32_000);
  expect(await site.delivered(sender, site.recv(code, args))).toBe('relay');
  expect((await sender.exit).stderr).not.toContain('rejoined');
});

inLab('a sender that is cut off again and again is still there for its receiver', 'lan', async (site) => {
  const args = await behindNginx(site, 2);
  const sender = site.send(args);
  await sender.printed(/rejoined[^]*rejoined/);
  await site.delivered(sender, site.recv(await sender.code(), args));
});
