import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { NtError } from '../../base/errors.js';
import { isName, nameKey } from '../../contacts/names.js';
import { type ContactBook, type ContactStore, emptyBook } from '../../contacts/store.js';
import { configPath } from '../config/config-path.js';
import { readJsonFile } from '../config/json-file.js';
import { diskError } from '../disk/disk.js';
import { replaceFile } from './replace-file.js';

const FORMAT_VERSION = 1;
/** Room for some 20,000 contacts. */
const MAX_FILE_BYTES = 4 * 1024 * 1024;

const name = v.custom<string>(isName);
const hex = (bytes: number): v.GenericSchema<string> =>
  v.pipe(v.string(), v.regex(/^[0-9a-f]*$/), v.length(2 * bytes));
const whole = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const list = <T>(entry: v.GenericSchema<T>): v.GenericSchema<T[] | undefined, T[]> =>
  v.optional(v.array(entry), () => []);

/** Strict, since a field that was not understood would be lost at the next write. */
const FILE = v.strictObject({
  version: v.literal(FORMAT_VERSION),
  contacts: list(
    v.strictObject({
      name,
      secret: hex(32),
      pairedAs: v.picklist(['host', 'guest']),
      server: v.optional(v.pipe(v.string(), v.nonEmpty())),
    }),
  ),
  drops: list(
    v.strictObject({
      name,
      verifier: v.strictObject({ salt: hex(16), w0: hex(32), L: hex(65) }),
      guesses: v.optional(v.strictObject({ count: whole, at: whole })),
    }),
  ),
  pairings: list(v.strictObject({ name, expires: whole, state: v.string() })),
});

/** Where the command keeps its contacts: beside the config file. */
export function contactsPath(): string {
  return join(dirname(configPath()), 'contacts.json');
}

/** Contacts in a file that only its owner can read, and that any number of processes may use at once. */
export function fileStore(path: string = contactsPath()): ContactStore {
  async function read(): Promise<ContactBook> {
    const content = await readJsonFile(path, MAX_FILE_BYTES);
    return content === undefined ? emptyBook() : parseBook(content, path);
  }

  function format(book: ContactBook): string {
    const content = { version: FORMAT_VERSION, ...book };
    parseBook(content, `The new ${path}`);
    const text = `${JSON.stringify(content, null, 2)}\n`;
    if (Buffer.byteLength(text) > MAX_FILE_BYTES) throw new NtError('limit', `${path} is full.`);
    return text;
  }

  return {
    read,
    update: (change) =>
      replaceFile(path, async () => format(change(await read()))).catch((thrown: unknown) => {
        throw thrown instanceof NtError ? thrown : diskError(`write ${path}`, thrown);
      }),
  };
}

/** Its errors never quote the file, which holds secrets. */
function parseBook(content: unknown, path: string): ContactBook {
  if (v.is(v.object({ version: v.pipe(v.number(), v.gtValue(FORMAT_VERSION)) }), content))
    throw new NtError('usage', `${path} was written by a newer nt.`, { hint: 'Upgrade nt.' });
  const damaged = (fault: string): NtError =>
    new NtError('usage', `${path} is damaged: ${fault}.`, {
      hint: 'Mend the file, or move it away and pair again.',
    });
  const result = v.safeParse(FILE, content, { abortEarly: true });
  if (!result.success) {
    const where = v.getDotPath(result.issues[0]);
    throw damaged(where ? `see ${where}` : 'it does not hold a JSON object');
  }
  const { contacts, drops, pairings } = result.output;
  const keys = [...contacts, ...drops].map((entry) => nameKey(entry.name));
  if (new Set(keys).size < keys.length) throw damaged('two entries have the same name');
  return { contacts, drops, pairings };
}
