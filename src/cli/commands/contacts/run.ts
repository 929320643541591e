import { printable } from '../../../base/printable.js';
import { removeContact, renameContact } from '../../../contacts/book.js';
import type { ContactBook } from '../../../contacts/store.js';
import { fileStore } from '../../../node/contacts/file-store.js';
import { interruptible } from '../../interrupt.js';
import { LAN } from '../../settings/load.js';
import { askForPassword } from '../../terminal/password.js';
import { withoutCredentials } from '../../terminal/paste-line.js';
import { printLine } from '../../terminal/stdout.js';

type Row = { name: string; kind: 'contact' | 'drop' | 'unfinished'; server?: string };

function rowsOf({ contacts, drops, pairings }: ContactBook): Row[] {
  return [
    ...contacts.map(({ name, server = LAN }): Row => ({
      name,
      kind: 'contact',
      server: printable(withoutCredentials(server)),
    })),
    ...drops.map(({ name }): Row => ({ name, kind: 'drop' })),
    ...pairings
      .filter(({ expires }) => expires > Date.now())
      .map(({ name }): Row => ({ name, kind: 'unfinished' })),
  ].sort((a, b) => a.name.localeCompare(b.name));
}

export async function listContacts({ json }: { json?: true }): Promise<void> {
  const rows = rowsOf(await fileStore().read());
  if (rows.length === 0 && !json)
    process.stderr.write('There are no contacts yet. nt pair NAME makes one.\n');
  const width = Math.max(...rows.map(({ name }) => name.length));
  for (const row of rows)
    await printLine(
      json ? JSON.stringify(row) : `${row.name.padEnd(width)}  ${row.kind}  ${row.server ?? ''}`.trimEnd(),
    );
}

export function rename(from: string, to: string): Promise<void> {
  return renameContact(fileStore(), from, to);
}

export function remove(name: string): Promise<void> {
  return removeContact(fileStore(), name);
}

export function setPassword(name: string): Promise<void> {
  return interruptible({ json: false }, async (signal) => {
    const { checkDropName, checkPassword, setDropPassword } = await import('../../../contacts/drops/drop.js');
    const store = fileStore();
    checkDropName(await store.read(), name);
    await setDropPassword(store, name, await askForPassword({ check: checkPassword, twice: true }, signal));
    process.stderr.write(
      `While nt inbox runs here, anyone with the password can: nt send PATH --drop ${name}\n`,
    );
  });
}
