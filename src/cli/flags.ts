import { Option, type Command } from 'commander';
import type { SettingKey } from '../node/config/index.js';

/** Settings stay text until they meet the variables and the config file. */
export interface NetworkFlags extends Partial<Record<Exclude<SettingKey, 'ice'>, string>> {
  ice?: string[];
  relay?: string;
}

export interface OutputFlags {
  json?: true;
  quiet?: true;
  verbose?: true;
}

export interface SessionFlags extends NetworkFlags, OutputFlags {
  code?: string;
  pq?: true;
  verify?: true;
  yes?: true;
}

export interface SendFlags extends SessionFlags {
  text?: string;
  name?: string;
  stdinName?: string;
  exclude?: string[];
  gitignore?: true;
  kem?: string;
  words?: string;
  qr?: true;
  limit?: string;
  compress: boolean;
}

export interface RecvFlags extends SessionFlags {
  overwrite?: true;
  tar?: true;
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addSendFlags(command: Command): Command {
  command
    .optionsGroup('What to send:')
    .option('--text <text>', 'send this text, or with - the text on stdin')
    .option('--name <name>', 'the name it arrives under; for several, a folder')
    .option('--stdin-name <name>', 'the name that stdin arrives under')
    .option('--exclude <glob>', 'leave out what matches, as in .gitignore (repeats)', repeated)
    .option('--gitignore', 'leave out .git and what .gitignore files name')
    .option('--limit <rate>', 'send no faster than this: 10M is 10 MB/s')
    .option('--no-compress', 'never compress')
    .optionsGroup('Code and security:')
    .option('--code <code>', 'choose the code, such as backup-correct-horse')
    .option('--words <n>', 'the number of words in the code (default: 3)')
    .option('--qr', 'draw the browser link as a QR code')
    .option('--pq', 'add post-quantum encryption; both users compare digits')
    .option('--kem <name>', 'with --pq: x-wing (default) or x25519-kyber768');
  return addSessionFlags(command);
}

export function addRecvFlags(command: Command): Command {
  command
    .optionsGroup('Where it goes:')
    .option('--overwrite', 'replace files of the same name instead of numbering')
    .option('--tar', 'write one archive, bundle.tar')
    .optionsGroup('Code and security:')
    .option('--code <code>', 'the code, instead of the first argument')
    .option('--pq', 'insist on post-quantum encryption');
  return addSessionFlags(command);
}

function addSessionFlags(command: Command): Command {
  command
    .option('--verify', 'ask whether both sides show the same digits')
    .option('-y, --yes', 'ask nothing: accept the offer and the digits');
  addNetworkFlags(command)
    .option('--path <path>', 'auto (default), webrtc, tcp or relay')
    .option('--timeout <seconds>', 'how long to wait for a lost peer (default: 300)');
  return addOutputFlags(command).option('-q, --quiet', 'print only the code, warnings and errors');
}

export function addNetworkFlags(command: Command): Command {
  return command
    .optionsGroup('Network:')
    .option('--server <url>', 'where to meet: a URL, public, or lan (default)')
    .addOption(new Option('--relay <url>', 'the same as --server').conflicts('server'))
    .option('--api <url>', "the server's HTTP routes, if they are elsewhere")
    .option('--token <token>', 'the token of a private server')
    .option('--headers <json>', 'extra HTTP headers for the server')
    .option('--ice <url>', 'a STUN or TURN server (repeats)', repeated)
    .option('--proxy <url>', 'use only this HTTP or SOCKS5 proxy')
    .option('--engine <name>', 'the WebRTC engine: datachannel or wrtc')
    .option('--interface <name>', 'use only this network interface');
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--json', 'write one JSON event a line on stderr')
    .option('-v, --verbose', 'add detail for a bug report, without the code');
}
