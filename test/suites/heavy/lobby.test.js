// Hosts of many guests, through what takes real time: a guest that is killed, and a change of date.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DAY_MS } from '../../../src/contacts/rooms.js';
import { file, openInbox, pairing } from '../../contacts/inbox/support.js';
import { ourServer } from '../../rooms/support/servers.js';
import { nt } from '../../support/nt.js';
import { digest, scratch, writeNoise } from '../../support/scratch.js';

test('nt send --receivers gives the place of a killed receiver to its successor, which resumes', async () => {
  const { url } = await ourServer();
  const [source, dir] = [await writeNoise(join(scratch(), 'file'), 4e6), scratch()];
  const common = ['--server', url, '--yes', '--json', '--path', 'tcp'];
  const sender = nt(['send', source, '--receivers', '1', '--limit', '2M', ...common]);
  const code = await sender.code();
  expect(code).toMatch(/^\d{6}(-[a-z]+){3}-many$/);
  const killed = nt(['recv', code, dir, ...common]);
  await killed.event('progress', ({ bytes }) => bytes > 1.2e6);
  killed.child.kill('SIGKILL');
  await killed.exit;
  const [received, sent] = await Promise.all([nt(['recv', code, dir, ...common]).exit, sender.exit]);
  expect([received.status, sent.status]).toEqual([0, 0]);
  expect(await digest(join(dir, 'file'))).toBe(await digest(source));
  const ends = sent.events.filter(({ event }) => ['failed', 'done'].includes(event));
  expect(ends).toMatchObject([
    { event: 'failed', receiver: 1 },
    { event: 'done', receiver: 2 },
  ]);
  expect(ends[1].resumedBytes).toBeGreaterThan(0);
});

test('an inbox that slept for days moves to the rooms of the day it wakes on', async () => {
  const { send, event, read } = await openInbox((await ourServer()).url, ['ann']);
  await event('ready');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3 * DAY_MS, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  await send('ann', file('morning'));
  expect(read('ann', 'note')).toBe('morning');
});

test('nt inbox resumes for a sender that was killed, and ends with 143 on SIGTERM', async () => {
  const { atInbox, atSender } = pairing('ann', (await ourServer()).url);
  const as = (contact) => {
    const home = scratch();
    writeFileSync(join(home, 'contacts.json'), JSON.stringify({ version: 1, contacts: [contact] }));
    return { env: { NT_CONFIG: join(home, 'config.json') } };
  };
  const [source, dir] = [await writeNoise(join(scratch(), 'file'), 4e6), scratch()];
  const receiver = nt(['inbox', dir, '--json', '--path', 'tcp'], as(atInbox));
  const send = (...flags) => nt(['send', source, '--to', 'desk', '--path', 'tcp', ...flags], as(atSender));
  const killed = send('--limit', '1M');
  await receiver.event('progress', ({ bytes }) => bytes > 1.1e6);
  killed.child.kill('SIGKILL');
  expect((await send().exit).status).toBe(0);
  const done = await receiver.event('done');
  expect(done).toMatchObject({ from: 'ann', transfer: 2, saved: [join(dir, 'ann', 'file')] });
  expect(done.resumedBytes).toBeGreaterThan(0);
  expect(await digest(done.saved[0])).toBe(await digest(source));
  receiver.child.kill('SIGTERM');
  expect((await receiver.exit).status).toBe(143);
});
