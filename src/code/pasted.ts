// Finds the code in what people paste: a share link, a command, or the sender's own output.
import { badCode } from './code.js';

export interface Pasted {
  code: string;
  server?: string;
  /** Set when the code came in the `nt send` line that a requester prints. */
  inSendLine?: true;
}

const LINK = /^[\s<(\p{Quotation_Mark}`]*(https?:\/\/\S*?)[>).\p{Quotation_Mark}`]*$/iu;
const LABEL = /^code:\s*/i;
/** The ways to start a command: `nt`, `nt recv`, `npx nt-transfer recv`, `npm start -- recv` and the like. */
const COMMAND =
  /(?:^|[\s/\\`'">])(?:nt(?:-transfer|\.\w+)?['"]?|--)\s+(?:recv|receive|pipe|connect)\s|^(?:[$>]\s*)?nt\s+(?!\s|(?:recv|receive|pipe|connect)\s)/i;
/** The line that answers a request. Its operands are paths, so only `--code` can hold the code. */
const SEND_COMMAND = /(?:^|[\s/\\`'">])(?:nt(?:-transfer|\.\w+)?['"]?|--)\s+send\s(?=(?:.*\s)?--code[\s=])/is;
const ARGUMENT = /(?:'[^']*'|"[^"]*"|\S)+/g;
const FLAG_WITH_VALUE =
  /^--(server|relay|code|api|token|headers|ice|proxy|transit|path|engine|interface|timeout)(?:=(.*))?$/s;
/** Only the code and the server are taken from a pasted line. Without these, it would do something else. */
const VITAL_FLAG = /^--(api|proxy|verify)(?==|$)/;

/** Whether a tidy code starts like a link or a label. */
export function isWrapped(text: string): boolean {
  return /^[<(]*https?:\/\//.test(text) || LABEL.test(text);
}

export function unwrap(input: string): Pasted {
  const text = input.trim();
  const after = (command: RegExpExecArray): string => text.slice(command.index + command[0].length);
  const send = SEND_COMMAND.exec(text);
  if (send) return { ...fromCommand(after(send)), inSendLine: true };
  const command = COMMAND.exec(text);
  return command ? fromCommand(after(command)) : fromLinkOrCode(text);
}

function fromLinkOrCode(text: string): Pasted {
  const link = LINK.exec(text)?.[1];
  return link === undefined ? { code: text.replace(LABEL, '') } : fromLink(link);
}

/** `https://host/prefix/#CODE`, or `...#CODE&server=URL` for a page that stands apart from its server. */
function fromLink(link: string): Pasted {
  try {
    const { origin, pathname, hash } = new URL(link);
    const [code = '', ...fields] = hash.slice(1).split('&');
    const server = new URLSearchParams(fields.join('&')).get('server');
    if (code === '') throw new URIError('no fragment');
    return {
      code: decodeURIComponent(code),
      server: server || origin + pathname.replace(/\/(index\.html)?$/, ''),
    };
  } catch {
    throw badCode('The link is incomplete or damaged.', 'A share link ends in # and the code.');
  }
}

function fromCommand(line: string): Pasted {
  const words = (line.match(ARGUMENT) ?? []).map((word) => word.replace(/'([^']*)'|"([^"]*)"|`$/g, '$1$2'));
  const flags = new Map<string, string | undefined>();
  const operands: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const vital = VITAL_FLAG.exec(word)?.[0];
    if (vital)
      throw badCode(`This line has ${vital}, so it must be run as a command.`, 'Paste it into a shell.');
    const [, flag, value] = FLAG_WITH_VALUE.exec(word) ?? [];
    if (flag) flags.set(flag, value ?? words.shift());
    else if (!word.startsWith('-')) operands.push(word);
  }
  // An operand after the code is a folder, unless the code was typed with spaces.
  const [first = ''] = operands;
  const pasted = fromLinkOrCode(flags.get('code') ?? (/^\w+$/.test(first) ? operands.join(' ') : first));
  return { ...pasted, server: flags.get('server') ?? flags.get('relay') ?? pasted.server };
}
