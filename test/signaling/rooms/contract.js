// What rooms and codes must do. `start(options)` resolves with two URLs: of one server, or of two nodes.
import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { eventually, from, join, mint, pair, redeem, ROOM_FULL, credentialsFor } from '../support/clients.js';

export function roomContract(start) {
  test('any text is forwarded in order, both ways', async () => {
    const { a, b } = await pair(...(await start()));
    const texts = ['', 'é🙂', ...Array.from({ length: 200 }, (_, index) => String(index))];
    texts.forEach(a.send);
    b.send('back');
    for (const text of texts) expect(await b.next()).toBe(text);
    expect(await a.next()).toBe('back');
  });

  test('what is said on hearing room_full reaches the newcomer, after its own room_full', async () => {
    const [one, two] = await start();
    const a = await join(one);
    a.ws.on('message', () => a.send('offer'));
    const b = await join(two, credentialsFor(a.query.appID, 'B'));
    expect([await b.next(), await b.next()]).toEqual([ROOM_FULL, 'offer']);
  });

  test('a code in place of the appID is redeemed once, and the room is named first', async () => {
    const [one, two] = await start();
    const { code, appID } = await mint(one);
    const a = await join(one, credentialsFor(appID, 'A'));
    a.ws.on('message', () => a.send('start'));
    const b = await join(two, { code, side: 'B', sid: 'secret' });
    expect(JSON.parse(await b.next())).toEqual({ type: 'redeemed', appID });
    expect([await b.next(), await b.next()]).toEqual([ROOM_FULL, 'start']);
    expect([(await join(one, { code, side: 'B' })).status, (await redeem(two, code)).status]).toEqual([
      410, 410,
    ]);
  });

  test('a refused socket spends no code, and wrong codes count as failed redeems', async () => {
    const [url] = await start({ limits: { failedRedeemsPerAddress: 2 } });
    const { code } = await mint(url);
    const statusOf = async (query) => (await join(url, { side: 'B', ...query })).status;
    expect([await statusOf({ code, side: 'C' }), await statusOf({ code: '12' })]).toEqual([400, 400]);
    expect(await statusOf({ code })).toBe(101);
    const guesses = [];
    for (const code of ['100001', '100002', '100003']) guesses.push(await statusOf({ code }));
    expect(guesses).toEqual([410, 410, 429]);
  });

  test('every spelling of a UUID is the same room', async () => {
    const [one, two] = await start();
    const a = await join(one);
    await join(two, credentialsFor(`{${a.query.appID.toUpperCase()}}`, 'B'));
    expect(await a.next()).toBe(ROOM_FULL);
  });

  test('the same sid retakes its side at once, and another cannot', async () => {
    const [one, two] = await start();
    const { appID, a, b } = await pair(one, two);
    for (const credentials of [credentialsFor(appID, 'A'), { appID, side: 'A' }, { ...b.query, side: 'A' }])
      expect(await (await join(two, credentials)).closed).toEqual({ code: 1008, reason: 'side A busy' });

    const again = await join(two, a.query);
    expect(await a.closed).toEqual({ code: 4000, reason: 'replaced' });
    expect([await again.next(), await b.next()]).toEqual([ROOM_FULL, ROOM_FULL]);
    b.send('to the new socket');
    expect(await again.next()).toBe('to the new socket');
    expect((await (await join(one, credentialsFor(appID, 'A'))).closed).code).toBe(1008);
  });

  test('a peer that retakes its side is heard from and told at once, though its old socket hangs', async () => {
    const [one, two] = await start();
    const { a, b } = await pair(one);
    b.ws.pause();
    const again = await join(two, b.query);
    expect([await a.next(), await again.next()]).toEqual([ROOM_FULL, ROOM_FULL]);
    a.send('offer');
    again.send('answer');
    expect([await again.next(), await a.next()]).toEqual(['offer', 'answer']);
  });

  test('a code is redeemed by one of many that try at once', async () => {
    const urls = await start();
    const { code, appID } = await mint(urls[0]);
    const answers = await Promise.all([...urls, ...urls, ...urls].map((url) => redeem(url, code)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 410, 410, 410, 410, 410]);
    expect(answers.find(({ status }) => status === 200).appID).toBe(appID);
  });

  test('a code expires when its sender asked', async () => {
    const [one, two] = await start();
    const { code, expiresAt } = await mint(one, { ttl: 0.05 });
    await eventually(() => expect(Date.now()).toBeGreaterThan(Date.parse(expiresAt)));
    expect((await redeem(two, code)).status).toBe(410);
  });

  test('an address that keeps guessing is refused even a right code, which others can still redeem', async () => {
    const urls = await start({ limits: { failedRedeemsPerAddress: 4 }, trustProxy: ['loopback'] });
    const { code } = await mint(urls[0]);
    const guesses = Array.from({ length: 20 }, (_, n) =>
      redeem(urls[n % 2], `9999${n}`, from(`2001:db8::${n}`)),
    );
    const statuses = (await Promise.all(guesses)).map(({ status }) => status);
    expect(statuses.sort()).toEqual([...Array(4).fill(410), ...Array(16).fill(429)]);
    expect((await redeem(urls[0], code, from('2001:db8::ffff'))).status).toBe(429);
    expect((await redeem(urls[1], code, from('2001:db8:0:1::1'))).status).toBe(200);
  });

  test('good redeems do not count as failures', async () => {
    const [one, two] = await start({ limits: { failedRedeemsPerAddress: 1 } });
    for (let turn = 0; turn < 3; turn++) expect((await redeem(two, (await mint(one)).code)).status).toBe(200);
  });

  test('codes are limited for each address, and in all', async () => {
    const [one, two] = await start({ limits: { codesPerAddress: 2, codes: 3 }, trustProxy: ['loopback'] });
    const statuses = [];
    for (const [turn, host] of [1, 1, 1, 2, 3].entries())
      statuses.push((await mint(turn % 2 ? one : two, {}, from(`192.0.2.${host}`))).status);
    expect(statuses).toEqual([200, 200, 429, 200, 503]);
  });

  test('sockets are limited for each address, until one closes', async () => {
    const [one, two] = await start({ limits: { socketsPerAddress: 2 }, trustProxy: ['loopback'] });
    const { a } = await pair(one, two, from('192.0.2.1'));
    const third = () => join(two, undefined, from('192.0.2.1'));
    expect(await third()).toEqual({ status: 429, body: 'Too many connections from your address.\n' });
    expect((await join(one, undefined, from('192.0.2.2'))).status).toBe(101);
    a.ws.close();
    await eventually(async () => expect((await third()).status).toBe(101));
  });

  test('a full server opens no new room, but lets a receiver in', async () => {
    const [one, two] = await start({ limits: { rooms: 1 } });
    const a = await join(one);
    expect((await join(two, credentialsFor(randomUUID(), 'A'))).status).toBe(503);
    expect((await join(two, credentialsFor(a.query.appID, 'B'))).status).toBe(101);
  });
}
