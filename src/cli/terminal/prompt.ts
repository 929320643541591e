import { openSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { ReadStream, WriteStream } from 'node:tty';
import { abortable } from '../../base/waiting.js';
import { KEYBOARD, SCREEN } from './tty.js';

/** Long enough to collect what was typed before the question, too short to notice. */
const TYPE_AHEAD_MS = 25;

const CTRL_C = '\x03';
/** Ctrl-D, and what Linux turns one into that was typed before the terminal went raw. */
const END_OF_INPUT = ['\x04', '\0'];

export interface Question {
  /** Lines to show first. */
  preface?: string;
  prompt: string;
  /** Shows nothing of what is typed. */
  hidden?: boolean;
  /** What Tab may turn the line into. */
  complete?: (line: string) => string[];
  /** Says what is wrong with an answer, and the question is asked again. */
  objection?: (answer: string) => string | undefined;
}

/** Asks on the terminal. Resolves with `undefined` at the end of input. */
export async function ask(question: Question, signal: AbortSignal): Promise<string | undefined> {
  const input = new ReadStream(openSync(KEYBOARD, 'r+'));
  const output = new WriteStream(openSync(SCREEN, 'r+'));
  // A terminal that hangs up fails to read, to write and to change mode. That is the end of input.
  for (const stream of [input, output]) stream.on('error', () => input.destroy());
  try {
    const typed = await takeTypeAhead(input);
    if (typed.includes(CTRL_C)) process.emit('SIGINT');
    if (question.preface) output.write(`${question.preface}\n`);
    return await converse(
      question,
      { input, output },
      signal,
      END_OF_INPUT.some((key) => typed.includes(key)),
    );
  } finally {
    if (!input.destroyed) input.setRawMode(false);
    input.destroy();
    output.destroy();
  }
}

/** Keys pressed before the question was on the screen are no answer to it. */
export async function takeTypeAhead(input: ReadStream): Promise<string> {
  let typed = '';
  const collect = (keys: Buffer): string => (typed += keys.toString());
  input.setRawMode(true).on('data', collect);
  await setTimeout(TYPE_AHEAD_MS);
  // On a busy machine the timer can fire before the terminal was polled at all.
  await setImmediate();
  input.off('data', collect);
  return typed;
}

async function converse(
  { prompt, hidden, complete, objection }: Question,
  { input, output }: { input: ReadStream; output: WriteStream },
  signal: AbortSignal,
  inputHasEnded: boolean,
): Promise<string | undefined> {
  const completer = (line: string): [string[], string] => [complete?.(line) ?? [], line];
  const editor = createInterface({ input, prompt, terminal: true, ...(!hidden && { output, completer }) });
  if (hidden) output.write(prompt);
  const answer = new Promise<string | undefined>((resolve) => {
    editor.on('line', (line) => {
      const problem = objection?.(line);
      if (problem === undefined) return resolve(line);
      output.write(`${problem}\n`);
      editor.prompt();
    });
    editor.on('SIGINT', () => process.emit('SIGINT')).on('SIGCONT', () => editor.prompt(true));
    editor.on('close', () => resolve(undefined)).on('error', () => resolve(undefined));
    input.on('close', () => resolve(undefined));
    editor.prompt();
    if (inputHasEnded || input.destroyed) resolve(undefined);
  });
  let line: string | undefined;
  try {
    return (line = await abortable(answer, signal));
  } finally {
    editor.close();
    if (line === undefined || hidden) output.write('\n');
  }
}

/** Only a yes is a yes. */
export async function confirm(
  { preface, prompt }: Pick<Question, 'preface' | 'prompt'>,
  signal: AbortSignal,
): Promise<boolean> {
  const objection = (answer: string): string | undefined =>
    /^(y|yes|n|no|)$/i.test(answer.trim()) ? undefined : 'Please answer y or n.';
  const answer = await ask({ preface, prompt: `${prompt} [y/N] `, objection }, signal);
  return /^y/i.test(answer?.trim() ?? '');
}

/** As `confirm`, for an offer with a name that is taken. */
export async function confirmOrUpdate(
  { preface, prompt }: Pick<Question, 'preface' | 'prompt'>,
  signal: AbortSignal,
): Promise<boolean | 'update'> {
  const choices = 'y keeps both, and numbers the new. u updates what is there, replacing files that differ.';
  const objection = (answer: string): string | undefined =>
    /^(y|yes|u|update|n|no|)$/i.test(answer.trim()) ? undefined : 'Please answer y, u or n.';
  const question = { preface: `${preface}\n${choices}`, prompt: `${prompt} [y/N] or u: `, objection };
  const answer = (await ask(question, signal))?.trim() ?? '';
  return /^u/i.test(answer) ? 'update' : /^y/i.test(answer);
}
