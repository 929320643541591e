import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { bookReceiver, bookSender } from './by-the-book.js';
import { hex, MODES, side, unhex, channels } from './peers.js';

const summary = (keys) => ({ sas: keys.sas, key: hex(keys.derive('record sender 0')) });

describe.each([false, true])('a client written from the protocol document, with pq %s,', (pq) => {
  const extra = { later: { release: [1, 2] } };

  test('sends to nt, offering a newer version too and fields that nt does not know', async () => {
    const { host, guest } = channels();
    const [book, nt] = await Promise.all([
      bookSender(host, { pq, extra, versions: [2, 1] }),
      side('guest', guest, { pq }),
    ]);
    expect(nt.keys.version).toBe(1);
    expect(summary(nt.keys)).toEqual(summary(book));
  });

  test('receives from nt, with fields that nt does not know', async () => {
    const { host, guest } = channels();
    const [book, nt] = await Promise.all([bookReceiver(guest, { pq, extra }), side('host', host, { pq })]);
    expect(summary(nt.keys)).toEqual(summary(book));
  });
});

// Never regenerate this file: it stands for every copy of version 1 in the field.
const FROZEN = JSON.parse(readFileSync(new URL('version-1.json', import.meta.url), 'utf8'));

describe.each(Object.entries(MODES))('the frozen %s transcript of version 1', (name, mode) => {
  const { messages, sas, key } = FROZEN[name];

  test.each(['host', 'guest'])('is what the %s says and derives', async (role) => {
    const mine = (_, index) => index % 2 === (role === 'host' ? 0 : 1);
    const ends = channels();
    for (const [index, message] of messages.entries())
      if (!mine(message, index)) ends[role].inbox.push(unhex(message));
    const { keys } = await side(role, ends[role], { ...mode, seed: 'version 1' });
    expect(ends.messages.map(hex)).toEqual(messages.filter(mine));
    expect(summary(keys)).toEqual({ sas, key });
  });
});
