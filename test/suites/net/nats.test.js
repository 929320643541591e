import { expect } from 'vitest';
import { atOnce, inLab, journey, MIB, SERVER } from './site.js';

const KINDS = ['cone', 'symmetric', 'no-udp'];
const size = 100 * MIB;
/** A UDP header and a probe of the birthday method. */
const PROBES = 'udp length 26';
const STEADILY = ['--limit', '2M'];

atOnce(3);

inLab(
  'cone to cone goes over WebRTC, and the server carries only a few MiB',
  'nat cone cone',
  async (site, note) => {
    await site.serve();
    expect(await site.transfer(SERVER)).toBe('webrtc');
    // Each byte comes in and goes out.
    const carried = (await site.lab.traffic('s')) / 2;
    await note(`the server carried ${carried} bytes`);
    expect(carried).toBeLessThan(4 * MIB);
  },
  { size },
);

for (const kinds of KINDS.flatMap((a) => KINDS.map((b) => `${a} ${b}`)).slice(1)) {
  if (kinds === 'cone symmetric' || kinds === 'symmetric cone') {
    inLab(`${kinds}: a long transfer leaves the relay for WebRTC`, `nat ${kinds}`, async (site) => {
      await site.serve();
      const sender = site.stream([...SERVER, ...STEADILY]);
      const receiver = await site.underway(sender, SERVER);
      await receiver.event('path', ({ path }) => path === 'webrtc');
      sender.finish();
      expect(await site.delivered(sender, receiver)).toBe('webrtc');
      expect([sender, receiver].map(journey)).toEqual(Array(2).fill(['relay', 'webrtc']));
    });
    continue;
  }
  inLab(
    `${kinds}: the relay is taken in the first round`,
    `nat ${kinds}`,
    async (site) => {
      await site.serve();
      const sender = site.send(SERVER);
      const receiver = site.recv(await sender.code(), SERVER);
      expect(await site.delivered(sender, receiver)).toBe('relay');
      expect([sender, receiver].map(journey)).toEqual([['relay'], ['relay']]);
      // How soon it opens is shown in test/links, on a clock that no load can slow.
      expect((await sender.exit).stderr.match(/opening relay link \d+/g)).toEqual(['opening relay link 0']);
    },
    { size },
  );
}

inLab('probes that are lost stop at their budget', 'nat cone symmetric', async (site) => {
  const [probes, openers] = await Promise.all([
    site.forbid('a', `ip daddr 198.51.100.12 ${PROBES}`),
    site.forbid('b', `ip daddr 198.51.100.11 ${PROBES}`),
    site.serve(),
  ]);
  const sender = site.stream([...SERVER, ...STEADILY]);
  const receiver = await site.underway(sender, SERVER);
  await sender.printed(/(no probe got through[^]*){2}/);
  sender.finish();
  expect(await site.delivered(sender, receiver)).toBe('relay');
  expect([await probes(), await openers()]).toEqual([2 * 2048, 2 * 256]);
});
