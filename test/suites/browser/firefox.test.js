import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../support/nt.js';
import { digest, noise } from '../../support/scratch.js';
import { LAN } from './support/chromium.js';
import { startFirefox } from './support/firefox.js';
import { ntRecv, ntSend, sample, succeeds } from './support/user.js';

test('Firefox sends and receives over WebRTC, and fails a download that breaks off', async () => {
  const [tab, { url }, file] = await Promise.all([startFirefox(), serve(), sample()]);
  const direct = ['--interface', LAN, '--path', 'webrtc'];

  await tab.open(url);
  await tab.click('[role=switch]');
  await tab.press('Choose files');
  await tab.choose([file]);
  await tab.sees('Pass on this code');
  const receiver = ntRecv(/^http\S+-pq$/m.exec(await tab.shown())[0], ...direct);
  await tab.sees('Compare the digits');
  expect((await tab.shown()).replaceAll(' ', '')).toContain((await receiver.event('sas')).sas);
  await tab.press('They match');
  await tab.sees('Delivered');
  await succeeds(receiver);
  expect(await digest(join(receiver.dir, 'sample.bin'))).toBe(await digest(file));

  const sender = await ntSend([file, '--server', url, ...direct]);
  await tab.open(sender.link);
  await tab.press('Connect');
  await tab.sees('Accept this file?');
  expect(await tab.shown()).not.toContain('memory');
  const whole = tab.downloadEnd();
  await tab.press('Accept');
  await tab.sees('Received');
  await succeeds(sender);
  expect(await whole).toMatchObject({ status: 'complete' });
  expect(await digest(join(tab.downloads, 'sample.bin'))).toBe(await digest(file));

  const quitter = await ntSend(['-', '--server', url, '--path', 'relay']);
  quitter.child.stdin.write(noise()(3e6));
  await tab.open(quitter.link);
  await tab.press('Connect');
  const broken = tab.downloadEnd();
  await tab.press('Accept');
  await quitter.event('progress', ({ bytes }) => bytes >= 2e6);
  quitter.child.kill('SIGINT');
  await tab.sees('The other side cancelled');
  expect(await broken).toMatchObject({ status: 'canceled' });
});
