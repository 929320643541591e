import { Command } from 'commander';
import { examples } from '../examples.js';

export function contactsCommand(): Command {
  const actions = (): Promise<typeof import('./run.js')> => import('./run.js');
  const contacts = new Command('contacts')
    .summary('show and change your contacts')
    .description('Shows and changes the machines that you have paired with, and the drops of your inbox.')
    .addHelpText(
      'after',
      examples(
        ['nt contacts rename desk office', 'the other side never sees names'],
        ['nt contacts password homework', 'anyone with it can nt send --drop homework'],
      ),
    );
  contacts
    .command('list')
    .description('show every contact and drop (the default)')
    .option('--json', 'write one JSON object a line')
    .action(async (flags: { json?: true }) => (await actions()).listContacts(flags));
  contacts
    .command('rename <contact> <new>')
    .description('give a contact or a drop another name')
    .action(async (from: string, to: string) => (await actions()).rename(from, to));
  contacts
    .command('remove <contact>')
    .description('forget a contact, a drop or an unfinished pairing')
    .action(async (name: string) => (await actions()).remove(name));
  contacts
    .command('password <name>')
    .description('make a drop, or change its password: asked for, or NT_PASSWORD')
    .action(async (name: string) => (await actions()).setPassword(name));
  return contacts;
}
