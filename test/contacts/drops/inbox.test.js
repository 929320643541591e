import { expect, test } from 'vitest';
import { sendToDrop, setDropPassword } from '../../../src/index.js';
import { file, HERE, openInbox } from '../inbox/support.js';
import { sharedServer } from '../support.js';

const server = sharedServer();

test("an inbox opens a new drop, and saves into the drop's folder", async () => {
  const { store, event, read } = await openInbox(server.url, [], { server: server.url });
  await setDropPassword(store, 'Homework', 'correct horse');
  await sendToDrop(file('essay'), { ...HERE, server: server.url, to: 'homework', password: 'correct horse' });
  expect(await event('done')).toMatchObject({ from: 'Homework' });
  expect(read('Homework', 'note')).toBe('essay');
});
