import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { serve } from '../../support/nt.js';
import { digest } from '../../support/scratch.js';
import { open } from './support/chromium.js';
import {
  accept,
  confirm,
  ntRecv,
  ntSend,
  pick,
  press,
  sample,
  sees,
  shown,
  succeeds,
  type,
} from './support/user.js';

const PATH_NAMES = { webrtc: 'Direct, over WebRTC', relay: 'Through the relay' };

const urls = {};
beforeAll(async () => {
  const stops = [];
  const finished = (stop) => stops.push(stop);
  urls.webrtc = (await serve(['--no-relay'], { finished })).url;
  urls.relay = (await serve([], { finished })).url;
  return () => Promise.all(stops.map((stop) => stop()));
});

describe.each([
  { path: 'webrtc', pq: false },
  { path: 'webrtc', pq: true },
  { path: 'relay', pq: false },
  { path: 'relay', pq: true },
])('over $path, post-quantum: $pq', ({ path, pq }) => {
  test('command to page', async () => {
    const [url, file] = [urls[path], await sample()];
    const sender = await ntSend([file, '--server', url, '--path', path, ...(pq ? ['--pq'] : [])]);
    const page = await open(sender.link);
    await press(page, 'Connect');
    const { sas } = await sender.event('sas');
    if (pq) expect(await confirm(page)).toBe(sas);
    await sees(page, 'Accept this file?');
    expect(await shown(page)).toMatch(
      new RegExp(`sample.bin\\s+1 file · 3 MB.*${sas.slice(0, 3)} ${sas.slice(3)}`, 's'),
    );
    const download = await accept(page);
    await sees(page, 'Received');
    expect(await shown(page)).toContain(PATH_NAMES[path]);
    expect(download.suggestedFilename()).toBe('sample.bin');
    expect(await digest(await download.path())).toBe(await digest(file));
    expect((await succeeds(sender)).events.at(-1)).toMatchObject({ event: 'done', path });
  });

  test('page to command', async () => {
    const [url, file] = [urls[path], await sample()];
    const page = await open(url);
    const { code, link } = await pick(page, file, { pq });
    expect(code.endsWith('-pq')).toBe(pq);
    const receiver = ntRecv(link, '--path', path);
    if (pq) expect(await confirm(page)).toBe((await receiver.event('sas')).sas);
    await sees(page, 'Delivered');
    expect((await succeeds(receiver)).events.at(-1)).toMatchObject({ event: 'done', path });
    expect(await digest(join(receiver.dir, 'sample.bin'))).toBe(await digest(file));
  });

  test('page to page', async () => {
    const [url, file] = [urls[path], await sample()];
    const [from, to] = await Promise.all([open(url), open(url, { webrtc: path === 'webrtc' })]);
    await type(to, (await pick(from, file, { pq })).code);
    if (pq) expect(await confirm(from)).toBe(await confirm(to));
    const download = await accept(to);
    await Promise.all([sees(from, 'Delivered'), sees(to, 'Received')]);
    for (const page of [from, to]) expect(await shown(page)).toContain(PATH_NAMES[path]);
    expect(await digest(await download.path())).toBe(await digest(file));
  });
});
