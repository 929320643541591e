import { expect } from 'vitest';
import { atOnce, inLab, journey, MIB, SERVER } from './site.js';

const KINDS = ['cone', 'symmetric', 'no-udp'];
const size = 100 * MIB;

atOnce(2);

inLab(
  'cone to cone goes over WebRTC, and the server carries under 100 kB',
  'nat cone cone',
  async (site, note) => {
    await site.serve();
    expect(await site.transfer(SERVER)).toBe('webrtc');
    const carried = await site.lab.traffic('s');
    await note(`the server carried ${carried} bytes`);
    expect(carried).toBeLessThan(100_000);
  },
  { size },
);

for (const [a, b] of KINDS.flatMap((a) => KINDS.map((b) => [a, b])).slice(1)) {
  inLab(
    `${a} to ${b} takes the relay in the first round`,
    `nat ${a} ${b}`,
    async (site, note) => {
      await site.serve();
      const sender = site.send(SERVER);
      await sender.code();
      const started = performance.now();
      const receiver = await site.underway(sender, SERVER);
      await note(`the first byte came ${Math.round(performance.now() - started)} ms after nt recv started`);
      expect(await site.delivered(sender, receiver)).toBe('relay');
      expect([sender, receiver].map(journey)).toEqual([['relay'], ['relay']]);
      // That round opens the relay after 3 s, which test/links shows on a clock that no load can slow.
      expect((await sender.exit).stderr.match(/opening relay link \d+/g)).toEqual(['opening relay link 0']);
    },
    { size },
  );
}
