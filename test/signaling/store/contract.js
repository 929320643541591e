// What every store must do. `open` resolves with two handles on one store: the same one, or two nodes'.
import { expect, test } from 'vitest';
import { eventually } from '../support/clients.js';

const LONG_MS = 60_000;

export function storeContract(open) {
  test('a key is claimed once, and its value spent once', async () => {
    const [one, two] = await open();
    expect(await one.claim('k', 'first', LONG_MS)).toBeUndefined();
    expect(await two.claim('k', 'second', LONG_MS)).toBe('first');
    const spent = await Promise.all([one, two, one, two].map((store) => store.spend('k')));
    expect(spent.filter((value) => value !== undefined)).toEqual(['first']);
    expect([await two.get('k'), await two.get('other')]).toEqual(['', undefined]);
    expect(await two.claim('k', 'third', LONG_MS)).toBe('');
  });

  test('spending what is not there leaves nothing behind', async () => {
    const [one, two] = await open();
    expect(await one.spend('k')).toBeUndefined();
    expect(await two.claim('k', 'v', LONG_MS)).toBeUndefined();
  });

  test('claims expire, spent or not, and counts start anew', async () => {
    const [one, two] = await open();
    await Promise.all([one.claim('k', 'v', 50), one.spend('k'), one.count('n', 5, 50)]);
    await eventually(async () => expect(await two.claim('k', 'w', LONG_MS)).toBeUndefined());
    await eventually(async () => expect(await two.count('n', 0, LONG_MS)).toBe(0));
  });

  test('counts add up, past 32 bits and downward', async () => {
    const [one, two] = await open();
    await one.count('n', 250e9, LONG_MS);
    expect(await two.count('n', -1, LONG_MS)).toBe(250e9 - 1);
  });

  test('holds stop at the limit, until one is released', async () => {
    const [one, two] = await open();
    expect([await one.hold('k', 2), await two.hold('k', 2), await one.hold('k', 2)]).toEqual([
      true,
      true,
      false,
    ]);
    expect(await two.hold('other', 2)).toBe(true);
    two.release('k');
    expect([await two.hold('k', 2), await one.hold('k', 2)]).toEqual([true, false]);
  });

  test('a side is retaken with its proof only, and the occupant it replaced cannot free it', async () => {
    const [one, two] = await open();
    const joined = { outcome: 'joined', side: 'A', hasPeer: false };
    expect(await one.join('r', 'A', { id: '1', proof: 'p' }, 9)).toEqual(joined);
    for (const proof of ['q', undefined])
      expect(await two.join('r', 'A', { id: '2', proof }, 9)).toEqual({ outcome: 'taken' });
    expect(await two.join('r', 'A', { id: '3', proof: 'p' }, 9)).toEqual({ ...joined, replaced: '1' });
    one.leave('r', 'A', '1');
    expect(await one.occupantAt('r', 'A')).toEqual({ id: '3', proof: 'p' });
    two.leave('r', 'A', '3');
    expect(await two.occupantAt('r', 'A')).toBeUndefined();
  });

  test('peers that name no side get the two in turn', async () => {
    const [one, two] = await open();
    expect(await one.join('r', undefined, { id: '1' }, 9)).toMatchObject({ side: 'A', hasPeer: false });
    expect(await two.join('r', undefined, { id: '2' }, 9)).toMatchObject({ side: 'B', hasPeer: true });
    expect(await one.join('r', undefined, { id: '3' }, 9)).toEqual({ outcome: 'taken' });
  });

  test('when rooms run out, those in use can still be joined', async () => {
    const [one, two] = await open();
    await one.join('r', 'A', { id: '1' }, 1);
    expect(await two.join('s', 'A', { id: '2' }, 1)).toEqual({ outcome: 'full' });
    expect(await one.join('r', 'B', { id: '3' }, 1)).toMatchObject({ outcome: 'joined' });
    one.leave('r', 'A', '1');
    one.leave('r', 'B', '3');
    expect(await one.join('s', 'A', { id: '4' }, 1)).toMatchObject({ outcome: 'joined' });
  });
}
