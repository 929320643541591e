// Debian's mailbox server and transit relay on the lab's server host, also under the names of the public ones.
import { certify } from './certify.js';

const MAILBOX_NAME = 'relay.magic-wormhole.io';
export const PUBLIC_NAMES = [MAILBOX_NAME, 'transit.magic-wormhole.io', 'stun.cloudflare.com'];

export const mailbox = ({ daemon }, ...args) =>
  daemon(4000, 'twist3', 'wormhole-mailbox', '--port', 'tcp:4000', '--channel-db', 'db.sqlite', ...args);

export const transit = ({ daemon }) => daemon(4001, 'twist3', 'transitrelay', '--port', 'tcp:4001');

export const stun = (site) => site.coturn('--stun-only', '--no-tls');

/**
 * Starts all that `--server public` uses, in a lab with `PUBLIC_NAMES` for aliases.
 * `trust` is the environment that nt needs, and `restart` starts a server again after `kill`.
 */
export async function publicServers(site) {
  const { flags, trust } = await certify(site, MAILBOX_NAME);
  const port = `ssl:443:certKey=${flags[1]}:privateKey=${flags[3]}`;
  const starters = {
    mailbox: () =>
      site.daemon(443, 'twist3', 'wormhole-mailbox', '--port', port, '--channel-db', 'db.sqlite'),
    transit: () => transit(site),
  };
  const running = {};
  const restart = async (name) => (running[name] = await starters[name]());
  const kill = (name) => (running[name].child.kill('SIGKILL'), running[name].exit);
  await Promise.all([restart('mailbox'), restart('transit'), stun(site)]);
  return { trust, kill, restart };
}
