// Outages and resuming over parallel links, which a long path with loss calls for, and over a single TCP link.
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { atOnce, inLab, lost, MIB, moved, next, SERVER, striped } from './site.js';

const LOSSY = 'wan 50 200 0.1';

/** Two of these spend a minute asleep. */
atOnce(5);

/** For each direct path, a test that starts once a stream flows over three links or more. */
function whileStriped(name, body) {
  for (const path of ['tcp', 'webrtc']) {
    inLab(`striped ${path} links ${name}`, LOSSY, async (site) => {
      const server = await site.serve();
      const args = [...SERVER, '--path', path];
      const sender = site.stream(args);
      const receiver = await site.underway(sender, args);
      await striped(sender);
      await body({ lab: site.lab, server, sender, receiver });
      sender.finish();
      expect(await site.delivered(sender, receiver)).toBe(path);
    });
  }
}

whileStriped('are replaced after the receiver is suspended for 60 s', async ({ sender, receiver }) => {
  receiver.child.kill('SIGSTOP');
  await Promise.all([sleep(60_000), lost(sender)]);
  receiver.child.kill('SIGCONT');
});

whileStriped('are cut for 20 s, and striped again', async ({ lab, sender }) => {
  await lab.cut('b');
  await Promise.all([sleep(20_000), lost(sender)]);
  await Promise.all([next(sender, 'path'), lab.heal('b')]);
  await striped(sender);
});

whileStriped('are replaced after a change of address', ({ lab, sender, receiver }) =>
  moved(lab, 'a', sender, receiver),
);

whileStriped('go on when the server is killed', async ({ server, receiver }) => {
  server.child.kill('SIGKILL');
  await server.exit;
  await next(receiver, 'progress');
});

for (const [links, shape, size, path, killed] of [
  ['one tcp link', 'lan', 16 * MIB, 'tcp', 'sender'],
  ['one tcp link', 'lan', 16 * MIB, 'tcp', 'receiver'],
  ['striped tcp links', LOSSY, 96 * MIB, 'tcp', 'receiver'],
  ['striped webrtc links', LOSSY, 64 * MIB, 'webrtc', 'sender'],
]) {
  inLab(
    `over ${links}, the ${killed} is killed and a second send moves only what is missing`,
    shape,
    async (site) => {
      await site.serve();
      const args = [...SERVER, '--path', path];
      const sender = site.send(shape === LOSSY ? args : [...args, '--limit', '2M']);
      const receiver = await site.underway(sender, args);
      if (shape === LOSSY) await striped(sender);
      await next(receiver, 'progress', ({ bytes }) => bytes > size / 3);
      const [victim, survivor] = killed === 'sender' ? [sender, receiver] : [receiver, sender];
      victim.child.kill('SIGKILL');
      await lost(survivor);
      survivor.child.kill('SIGINT');
      await Promise.all([victim.exit, survivor.exit]);
      const missing = size - statSync(`${site.copy}.nt-part`).size;

      const before = await site.lab.traffic('b');
      const again = site.send(args);
      expect(await site.delivered(again, site.recv(await again.code(), args))).toBe(path);
      expect(size - (await again.event('done')).resumedBytes).toBeLessThanOrEqual(missing + 2 * MIB);
      expect((await site.lab.traffic('b')) - before).toBeLessThan(size);
    },
    { size },
  );
}
