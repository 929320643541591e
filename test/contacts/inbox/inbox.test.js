import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { removeContact } from '../../../src/contacts/book.js';
import { memoryStore } from '../../../src/contacts/store.js';
import { inbox } from '../../../src/index.js';
import { deferred } from '../../connection/lobby/support.js';
import { failure } from '../../rooms/support/peers.js';
import { ourServer } from '../../rooms/support/servers.js';
import { file, HERE, openInbox } from './support.js';

/** A stream that has begun, and ends with `finish`. */
function unfinished(name) {
  const end = deferred();
  async function* chunks() {
    yield Buffer.from(name);
    await end.promise;
  }
  return { input: { stream: chunks(), name }, finish: end.resolve };
}

test('on the LAN, each contact has its folder, a text becomes a file, and nothing is overwritten', async () => {
  const { send, event, read, dir } = await openInbox(undefined, ['ann', 'ben']);
  expect(await event('ready')).toEqual({ event: 'ready', contacts: ['ann', 'ben'] });
  await Promise.all([send('ann', file('first')), send('ben', { text: 'hello' })]);
  await send('ann', file('second'));
  expect([read('ann', 'note'), read('ann', 'note-1'), read('ben', 'text.txt')]).toEqual([
    'first',
    'second',
    'hello',
  ]);
  expect(await event('done', ({ from }) => from === 'ben')).toMatchObject({
    saved: [join(dir, 'ben', 'text.txt')],
  });
});

test('a new contact is served without a restart, and a removed one is refused at once', async () => {
  const { send, add, event, store, dir } = await openInbox((await ourServer()).url, []);
  await event('ready');
  await add('ann');
  const running = unfinished('long');
  const sending = failure(send('ann', running.input));
  await event('progress');
  // The inbox's regular look at the store is held up, so the lobby stays open.
  const [read, looking, release] = [store.read, deferred(), deferred()];
  store.read = () => ((store.read = read), looking.resolve(), release.promise.then(read));
  await looking.promise;
  await removeContact(store, 'ann');
  expect((await failure(send('ann', file('late')))).code).toBe('declined');
  release.resolve();
  expect((await sending).code).toBe('declined');
  expect(readdirSync(join(dir, 'ann')).filter((name) => /^(note|long)$/.test(name))).toEqual([]);
});

test('only those named by from are waited for, and never one whose name would lead outside', async () => {
  const { url } = await ourServer();
  const named = await openInbox(url, ['ann', 'ben'], { from: ['BEN'] });
  const all = await openInbox(url, ['ann', '..', 'a/../../b']);
  expect([(await named.event('ready')).contacts, (await all.event('ready')).contacts]).toEqual([
    ['ben'],
    ['ann'],
  ]);
  expect((await failure(inbox({ store: memoryStore(), from: ['cy'], ...HERE }))).message).toMatch(
    /no contact/,
  );
});

test('a file or a stream past the size limit is refused, and the inbox goes on', async () => {
  const { send, dir } = await openInbox((await ourServer()).url, ['ann'], { maxSize: 5 });
  const stream = { stream: Readable.from([Buffer.from('123'), Buffer.from('456')]), name: 'stream' };
  for (const input of [file('123456'), stream])
    expect(await failure(send('ann', input))).toMatchObject({
      code: 'limit',
      message: expect.stringContaining('5 bytes'),
    });
  await send('ann', file('12345'));
  expect(readdirSync(join(dir, 'ann')).filter((name) => !name.includes('.nt-'))).toEqual(['note']);
});

test('transfers past the limit wait their turn', async () => {
  const { send, event, events } = await openInbox((await ourServer()).url, ['ann', 'ben', 'cy'], {
    maxTransfers: 2,
  });
  const streams = { ann: unfinished('a'), ben: unfinished('b') };
  const sending = Object.entries(streams).map(([name, { input }]) => send(name, input));
  for (const name in streams) await event('progress', ({ from }) => from === name);
  const third = send('cy', file('c'));
  await event('offer', ({ from }) => from === 'cy');
  await new Promise((resolve) => setTimeout(resolve, 200));
  expect(events.filter(({ event, from }) => from === 'cy' && event === 'progress')).toEqual([]);
  streams.ann.finish();
  await third;
  streams.ben.finish();
  await Promise.all(sending);
});

test('an inbox waits for a server that is not there yet', async () => {
  const gone = await ourServer();
  await gone.close();
  const { send, event, read } = await openInbox(gone.url, ['ann']);
  expect((await event('warning')).message).toMatch(/^Cannot wait for ann yet/);
  await ourServer({ port: gone.port });
  await event('ready');
  await send('ann', file('late'));
  expect(read('ann', 'note')).toBe('late');
});
