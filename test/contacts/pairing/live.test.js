import { expect, test } from 'vitest';
import { makeCode } from '../../../src/code/index.js';
import { emptyBook, memoryStore } from '../../../src/contacts/store.js';
import { hostPairing, joinPairing, send } from '../../../src/index.js';
import { deferred } from '../../connection/lobby/support.js';
import { LOOPBACK } from '../../support/nt.js';
import { pairOf, sharedServer } from '../support.js';

const server = sharedServer();
const common = () => ({ server: server.url, interface: LOOPBACK, path: 'relay', confirmSas: () => true });

function pairUp(host, guest, both = common()) {
  const code = deferred();
  const onEvent = (event) => event.event === 'code' && code.resolve(event);
  return Promise.allSettled([
    hostPairing('laptop', { ...both, ...host, onEvent }),
    code.promise.then((event) => joinPairing('desk', event.code, { ...both, ...guest })),
  ]);
}
const twoUsers = () => [{ store: memoryStore() }, { store: memoryStore() }];
const booksOf = (users) => Promise.all(users.map(({ store }) => store.read()));

async function expectPaired(users) {
  const books = await booksOf(users);
  const shared = { secret: books[0].contacts[0].secret, server: server.url };
  expect(books).toEqual([
    { ...emptyBook(), contacts: [{ name: 'laptop', pairedAs: 'host', ...shared }] },
    { ...emptyBook(), contacts: [{ name: 'desk', pairedAs: 'guest', ...shared }] },
  ]);
  expect(shared.secret).toMatch(/^[0-9a-f]{64}$/);
}

test('pairing gives both sides one secret, and remembers the server', async () => {
  const users = twoUsers();
  await pairUp(...users);
  await expectPaired(users);
});

test('nothing is stored unless the digits are confirmed', async () => {
  const users = twoUsers();
  const results = await pairUp(users[0], { ...users[1], confirmSas: () => false });
  expect(results.map(({ reason }) => reason.code)).toEqual(['sas-refused', 'sas-refused']);
  expect(await booksOf(users)).toEqual([emptyBook(), emptyBook()]);
  await expect(hostPairing('a', { ...common(), ...users[0], confirmSas: undefined })).rejects.toThrow(
    'digits',
  );
});

test('a contact is replaced only when asked, and only by a pairing that counts', async () => {
  const before = { ...emptyBook(), contacts: [pairOf('Laptop')[0]] };
  const users = [{ store: memoryStore(before) }, { store: memoryStore() }];
  await expect(hostPairing('laptop', { ...common(), ...users[0] })).rejects.toThrow('"Laptop" already');

  const full = { read: users[1].store.read, update: () => Promise.reject(new Error('disk full')) };
  await pairUp({ ...users[0], replace: true }, { store: full });
  expect((await users[0].store.read()).contacts).toEqual(before.contacts);

  await pairUp({ ...users[0], replace: true }, users[1]);
  await expectPaired(users);
});

test("a file's code cannot pair: not an issued one, and not a chosen one", async () => {
  const options = { ...common(), store: memoryStore() };
  await expect(joinPairing('desk', makeCode('7', { pq: true }).text, options)).rejects.toThrow(
    'is for receiving',
  );

  const code = 'files-correct-horse-pq';
  const results = await Promise.allSettled([
    send({ text: 'a' }, { ...common(), code }),
    joinPairing('desk', code, options),
  ]);
  expect(results.map(({ reason }) => reason?.code)).toEqual(['usage', 'usage']);
  expect(await options.store.read()).toEqual(emptyBook());
});

/** A side that stops for good at that moment: nothing that it does later reaches its store. */
function dying({ store }, write, moment) {
  const death = new AbortController();
  let writes = 0;
  async function update(change) {
    if (++writes < write) return store.update(change);
    if (writes === write && moment === 'after') await store.update(change);
    death.abort();
    throw new Error('killed');
  }
  return { store: { read: store.read, update }, signal: death.signal };
}

const DEATHS = ['host', 'guest'].flatMap((role) =>
  [1, 2].flatMap((write) => ['before', 'after'].map((moment) => [role, moment, write])),
);
test.each(DEATHS)('pairing again mends a %s killed %s write %i', async (role, moment, write) => {
  const users = twoUsers();
  const at = role === 'host' ? 0 : 1;
  const results = await pairUp(...users.with(at, dying(users[at], write, moment)));
  expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected']);

  const books = await booksOf(users);
  for (const [side, { contacts }] of books.entries())
    for (const { secret } of contacts) expect(JSON.stringify(books[1 - side])).toContain(secret);

  await pairUp(...users.map((user, side) => ({ ...user, replace: books[side].contacts.length > 0 })));
  await expectPaired(users);
});
