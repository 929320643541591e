import { Option, type Command } from 'commander';
import type { SettingKey } from '../../node/config/index.js';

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

export interface HostFlags extends SessionFlags {
  kem?: string;
  words?: string;
  qr?: true;
}

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** The flags of a command that issues a code. Only where the page can be the guest is there a link for `qr`. */
export function addHostFlags(command: Command, { qr = false } = {}): Command {
  command
    .optionsGroup('Code and security:')
    .option('--code <code>', 'choose the code, such as backup-correct-horse')
    .option('--words <n>', 'the number of words in the code (default: 3)');
  if (qr) command.option('--qr', 'draw the browser link as a QR code');
  command
    .option('--pq', 'add post-quantum encryption; both users compare digits')
    .option('--kem <name>', 'with --pq: x-wing (default) or x25519-kyber768');
  return addSessionFlags(command);
}

/** The flags of a command that enters a code. */
export function addGuestFlags(command: Command): Command {
  command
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
    .option('--server <url>', 'where to meet: a URL, lan, public, or auto for both')
    .addOption(new Option('--relay <url>', 'the same as --server').conflicts('server'))
    .option('--api <url>', "the server's HTTP routes, if they are elsewhere")
    .option('--token <token>', 'the token of a private server')
    .option('--headers <json>', 'extra HTTP headers for the server')
    .option('--ice <url>', 'a STUN or TURN server (repeats)', repeated)
    .option('--proxy <url>', 'use only this HTTP or SOCKS5 proxy')
    .option('--transit <address>', 'a magic-wormhole transit relay: tcp:HOST:PORT')
    .option('--engine <name>', 'the WebRTC engine: datachannel or wrtc')
    .option('--interface <name>', 'use only this network interface')
    .option('--port <number>', 'listen on this TCP port and the next');
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--json', 'write one JSON event a line on stderr')
    .option('-v, --verbose', 'add detail for a bug report, without the code');
}
