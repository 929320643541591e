import { NtError } from '../../base/errors.js';
import { ask } from './prompt.js';
import { hasTerminal } from './tty.js';

/** `NT_PASSWORD`, or else what is typed unseen. There is no flag for it, since other users can read a command line. */
export async function askForPassword(
  { check, twice = false }: { check: (password: string) => void; twice?: boolean },
  signal: AbortSignal,
): Promise<string> {
  const given = process.env.NT_PASSWORD || undefined;
  if (given === undefined && !hasTerminal())
    throw new NtError('usage', 'There is no terminal on which to ask for the password.', {
      hint: 'Give it in NT_PASSWORD.',
    });
  const typed = async (prompt: string): Promise<string> =>
    (await ask({ prompt, hidden: true }, signal)) ?? '';
  const password = given ?? (await typed('Password: '));
  check(password);
  if (given === undefined && twice && (await typed('The same again: ')) !== password)
    throw new NtError('usage', 'The two passwords differ.', { hint: 'Nothing was changed. Try again.' });
  return password;
}
