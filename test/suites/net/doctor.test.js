import { expect } from 'vitest';
import { errorIn, inLab } from './site.js';

for (const [shape, nat, summary] of [
  ['lan', 'none', /directly with most/],
  ['lan6', 'none', /directly with most/],
  ['nat cone cone', 'cone', /directly with most/],
  ['nat symmetric cone', 'symmetric', /most will go through the relay/],
  ['nat no-udp cone', 'no-udp', /most will go through the relay/],
]) {
  inLab(`on ${shape}, nt doctor finds the NAT: ${nat}`, shape, async (site) => {
    await site.serve();
    const { status, events } = await site.nt('a', ['doctor', '--server', 'server.test:1234', '--json']).exit;
    const found = Object.fromEntries(events.map((finding) => [finding.topic, finding]));
    expect(found).toMatchObject({
      server: { status: 'ok' },
      relay: { status: 'ok' },
      engine: { status: 'ok' },
      nat: { nat },
    });
    expect([status, found.summary.message]).toEqual([0, expect.stringMatching(summary)]);
  });
}

inLab('a server whose packets vanish is named', 'lan', async (site) => {
  await site.lab.cut('s');
  const { status, events } = await site.send(['--server', 'server.test:1234']).exit;
  expect([status, errorIn(events).message]).toEqual([4, expect.stringContaining('server.test:1234')]);
});
