// Needs python3-magic-wormhole-mailbox-server and coturn.
import { join } from 'node:path';
import { expect } from 'vitest';
import { atOnce, errorIn, inLab, lost, SLOWLY } from '../site.js';
import { mailbox, stun } from '../wormhole-servers.js';

const SERVER = ['--server', 'mailbox+ws://server.test:4000/v1'];
const WITH_STUN = [...SERVER, '--ice', 'stun:server.test:3478'];
const COUNT_ROWS = `import sqlite3, sys
db = sqlite3.connect(sys.argv[1])
print(sum(db.execute("select count(*) from " + t).fetchone()[0] for t in ("nameplates", "mailboxes", "messages")))`;

atOnce(6);

const rowsHeld = async ({ lab, folder }) =>
  Number(await lab.run('s', 'python3', '-c', COUNT_ROWS, join(folder, 'db.sqlite')));

inLab('cone to cone goes over WebRTC, and leaves nothing on the server', 'nat cone cone', async (site) => {
  await Promise.all([mailbox(site), stun(site)]);
  const sender = site.send(WITH_STUN);
  const code = await sender.code();
  expect(await rowsHeld(site)).toBeGreaterThan(0);
  expect(await site.delivered(sender, site.recv(code, WITH_STUN))).toBe('webrtc');
  expect(await rowsHeld(site)).toBe(0);
});

inLab(
  'with no direct link both sides say so, and what would help',
  'nat symmetric symmetric',
  async (site) => {
    await Promise.all([mailbox(site), stun(site)]);
    const sender = site.send(WITH_STUN);
    const receiver = site.recv(await sender.code(), WITH_STUN);
    for (const { status, events } of await Promise.all([sender.exit, receiver.exit])) {
      expect(status).toBe(5);
      expect(errorIn(events).message).toMatch(/there is no relay/);
      expect(errorIn(events).hint).toMatch(/--transit.*nt serve.*TURN/);
    }
    expect(await rowsHeld(site)).toBe(0);
  },
);

inLab('both sides change address, and meet again in the mailbox', 'nat cone cone', async (site) => {
  await Promise.all([mailbox(site), stun(site)]);
  const sender = site.send([...WITH_STUN, ...SLOWLY]);
  const receiver = await site.underway(sender, WITH_STUN);
  await Promise.all([site.lab.move('a'), site.lab.move('b'), lost(receiver)]);
  await site.delivered(sender, receiver);
});

inLab('Ctrl-C and an unknown code leave nothing on the server', 'lan', async (site) => {
  await mailbox(site);
  const sender = site.send(SERVER);
  const code = await sender.code();
  sender.child.kill('SIGINT');
  expect((await sender.exit).status).toBe(130);
  expect(await rowsHeld(site)).toBe(0);
  expect((await site.recv(code, SERVER).exit).status).toBe(4);
  expect(await rowsHeld(site)).toBe(0);
});

inLab(
  'a chosen code works after its last sender was killed and the server restarted',
  'lan',
  async (site) => {
    const code = 'backup-correct-horse';
    const server = await mailbox(site);
    const killed = site.send([...SERVER, '--code', code]);
    await killed.code();
    killed.child.kill('SIGKILL');
    await killed.exit;

    const sender = site.send([...SERVER, '--code', code]);
    await sender.code();
    server.child.kill('SIGKILL');
    await server.exit;
    await mailbox(site);
    await site.delivered(sender, site.recv(code, SERVER));
  },
);

inLab("the server's error is shown", 'lan', async (site) => {
  await mailbox(site, '--signal-error', 'Closed for repairs');
  const { status, events } = await site.send(SERVER).exit;
  expect([status, errorIn(events).message]).toEqual([4, expect.stringContaining('Closed for repairs')]);
});
