// Many contacts in one process: node senders.js FOLDER FILES_EACH NAME...
// Each has its contacts.json in FOLDER/NAME, and sends a file again if it fails, as its user would.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileStore, sendToContact } from '../../../../dist/lib/src/index.js';
import { contentsOf, fileName } from './contents.js';

const MOST_TRIES = 30;
const RETRY_MS = 1000;
const [folder, filesEach, ...names] = process.argv.slice(2);

async function deliver(store, name) {
  for (let tries = 1; ; tries++) {
    try {
      return await sendToContact({ bytes: contentsOf(name), name }, { to: 'desk', store, timeout: 30 });
    } catch ({ code, message }) {
      console.error(JSON.stringify({ event: 'retry', code, message }));
      if (tries === MOST_TRIES) process.exit(1);
      await sleep(RETRY_MS);
    }
  }
}

await Promise.all(
  names.map(async (contact) => {
    const store = fileStore(join(folder, contact, 'contacts.json'));
    for (let number = 0; number < Number(filesEach); number++)
      await deliver(store, fileName(contact, number));
  }),
);
