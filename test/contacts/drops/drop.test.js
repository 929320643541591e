import { expect, test } from 'vitest';
import { hostDrop, setDropPassword, visitDrop } from '../../../src/contacts/drops/drop.js';
import { emptyBook, memoryStore } from '../../../src/contacts/store.js';
import { hosting, pairOf, setupFor, sharedServer } from '../support.js';

const server = sharedServer();

test('a drop takes its password, counts a wrong one, and follows a change at once', async () => {
  const store = memoryStore();
  await setDropPassword(store, 'Homework', 'first password');
  await hosting(server.url, (setup, rendezvous, hooks) =>
    hostDrop(setup, rendezvous, { store, name: 'Homework' }, hooks),
  );
  const visit = (password) =>
    visitDrop(setupFor('guest', { server: server.url }).setup, 'homework', password);
  await (await visit('first password')).close();

  await setDropPassword(store, 'homework', 'second password');
  await expect(visit('first password')).rejects.toThrow('not the password');
  const book = await store.read();
  expect(book.drops).toMatchObject([{ name: 'Homework', guesses: { count: 1 } }]);
  expect(JSON.stringify(book)).not.toContain('password');
});

test("a drop needs a long enough password, and cannot take a contact's name", async () => {
  const store = memoryStore({ ...emptyBook(), contacts: [pairOf('bob')[0]] });
  await expect(setDropPassword(store, 'box', 'short')).rejects.toThrow('at least 8');
  await expect(setDropPassword(store, 'BOB', 'long enough')).rejects.toThrow('"bob" already');
});
