// One step of pairing by mail. The message goes to stdout, and all else to stderr.
import { NtError } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import { parseCode } from '../../../code/index.js';
import { answerMail, awaitedMail, beginMail, finishMail, MAIL_DAYS } from '../../../contacts/pairing/mail.js';
import type { PairingOptions } from '../../../contacts/pairing/records.js';
import { fileStore } from '../../../node/contacts/file-store.js';
import { codeFromEnv, loadSettings } from '../../settings/load.js';
import { checkPurpose } from '../../sides/guest.js';
import { chosenCodeAndWords } from '../../sides/host.js';
import type { Display } from '../../terminal/display/display.js';
import { writeEvent } from '../../terminal/display/json.js';
import { withoutCredentials } from '../../terminal/paste-line.js';
import { printLine } from '../../terminal/stdout.js';
import { withDisplay } from '../../with-display.js';
import { readStdin } from '../send/input.js';
import type { PairFlags } from './flags.js';
import { nameOperand } from './name.js';

interface Step {
  name: string;
  options: PairingOptions;
  flags: PairFlags;
  display: Display;
  signal: AbortSignal;
}

export function runPairByMail(operand: string, words: string[], flags: PairFlags): Promise<void> {
  const name = nameOperand(operand);
  if (flags.kem !== undefined) throw new NtError('usage', '--kem cannot go with --mail.');
  return withDisplay(flags, { sharesScreen: true }, async (display, signal) => {
    const options = { store: fileStore(), replace: flags.replace };
    const step = { name, options, flags, display, signal };
    const code = words.join(' ') || (flags.code ?? codeFromEnv());
    if (code !== undefined) return answer(step, code);
    const awaited = awaitedMail(await options.store.read(), name);
    return awaited ? finish(step, awaited) : begin(step);
  });
}

async function begin({ name, options, flags, display }: Step): Promise<void> {
  const { server } = await loadSettings(flags);
  const { words } = chosenCodeAndWords(flags);
  const { code, message } = await beginMail(name, {
    ...options,
    words,
    server: server && withoutCredentials(server),
  });
  await printLine(message);
  if (flags.json) writeEvent({ event: 'code', code });
  else process.stderr.write(`Code: ${code}\n`);
  display.say(
    `\nMail message 1 to ${name}, and tell them the code by another way, such as a call. They run:\n` +
      '  nt pair NAME CODE --mail\n' +
      `When their answer comes, within ${MAIL_DAYS} days, run:\n  nt pair ${name} --mail\n` +
      `To answer a message from ${name} instead, run: nt pair ${name} CODE --mail`,
  );
}

async function answer(step: Step, code: string): Promise<void> {
  const { name, options, flags, display } = step;
  checkPurpose(parseCode(code), 'pair', flags);
  const { message, server } = await answerMail(name, code, await paste(step, 1), options);
  await printLine(message);
  display.say(
    `\nYou and ${name} will meet on ${server === undefined ? 'the local network' : printable(server)}.\n` +
      `Mail message 2 back. When their answer comes, within ${MAIL_DAYS} days, run:\n  nt pair ${name} --mail`,
  );
}

async function finish(step: Step, awaited: number): Promise<void> {
  const { name, options, flags, display } = step;
  if (process.stdin.isTTY) display.say(`To begin afresh instead: Ctrl-C, then nt contacts remove ${name}`);
  const { sas, message } = await finishMail(name, await paste(step, awaited), options);
  if (message !== undefined) await printLine(message);
  if (flags.json) writeEvent({ event: 'done', name, sas });
  display.say(
    message === undefined
      ? `Paired with ${name}.`
      : `\nMail message 3 back. Once ${name} has it, you are paired.`,
  );
  display.say(
    `Both sides get the digits ${sas.slice(0, 3)} ${sas.slice(3)}. If they differ, remove the contact.`,
  );
}

/** Reads to the end of input, so that no line of a pasted mail is left for the shell to run. */
async function paste({ display, signal }: Step, number: number): Promise<string> {
  const end = process.platform === 'win32' ? 'Ctrl-Z and Enter' : 'Ctrl-D';
  if (process.stdin.isTTY) display.say(`Paste message ${number}, then Enter and ${end}.`);
  // The message is ASCII, whatever the mail around it is, even in the UTF-16 that PowerShell writes.
  return (await readStdin(signal)).toString('latin1');
}
