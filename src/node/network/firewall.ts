import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { fixedPorts } from './ports.js';

/** Below the range from which systems pick free ports. */
const SUGGESTED_PORT = 7460;
const ANSWER_WITHIN_MS = 2000;
const MACOS_TOOL = '/usr/libexec/ApplicationFirewall/socketfilterfw';
const DROPPING_CHAIN =
  /^table (\w+ [\w-]+) \{$|^\s*chain ([\w-]+) \{\s*type filter hook input .*policy drop;/gm;

export interface Firewall {
  name: string;
  /** The commands that let in multicast DNS and a range of TCP ports. */
  allow(first: number, last: number): string[];
  /** Set where the rule names the program, so that any port will do. */
  byProgram?: true;
  /** Where the commands must be run, if not in any terminal. */
  where?: string;
}

/** The firewall that is on here, as far as this user may know. Its rules are not read. */
export async function activeFirewall(): Promise<Firewall | undefined> {
  if (process.platform === 'win32') return windowsFirewall();
  if (process.platform === 'darwin') return macosFirewall();
  return (await ufw()) ?? (await firewalld()) ?? (await nftables());
}

/** What to run so that a peer gets through, given the `port` setting. */
export function howToAllow(firewall: Firewall, port: number | undefined): string {
  const setting = port || firewall.byProgram ? [] : [`nt config set port ${SUGGESTED_PORT}`];
  const commands = [...setting, ...firewall.allow(...fixedPorts(port || SUGGESTED_PORT))];
  const run = firewall.where ? `run ${firewall.where}` : 'run';
  return `To let nt through ${firewall.name} on this machine, ${run}: ${commands.join(' && ')}`;
}

async function ufw(): Promise<Firewall | undefined> {
  const settings = await readFile('/etc/ufw/ufw.conf', 'utf8').catch(() => '');
  if (!/^ENABLED=yes/m.test(settings)) return undefined;
  return {
    name: 'ufw',
    allow: (first, last) => [`sudo ufw allow ${first}:${last}/tcp`, 'sudo ufw allow 5353/udp'],
  };
}

async function firewalld(): Promise<Firewall | undefined> {
  if (!(await outputOf('firewall-cmd', '--state')).startsWith('running')) return undefined;
  return {
    name: 'firewalld',
    allow: (first, last) => [
      `sudo firewall-cmd --permanent --add-port=${first}-${last}/tcp --add-port=5353/udp`,
      'sudo firewall-cmd --reload',
    ],
  };
}

/** Only root can list the chains. */
async function nftables(): Promise<Firewall | undefined> {
  const chains: string[] = [];
  let table = '';
  for (const [, tableName, chain] of (await outputOf('nft', 'list', 'chains')).matchAll(DROPPING_CHAIN)) {
    if (tableName) table = tableName;
    else chains.push(`${table} ${chain}`);
  }
  if (chains.length === 0) return undefined;
  return {
    name: 'nftables',
    allow: (first, last) =>
      chains.flatMap((chain) =>
        [`tcp dport ${first}-${last}`, 'udp dport 5353'].map(
          (match) => `sudo nft insert rule ${chain} ${match} accept`,
        ),
      ),
  };
}

async function macosFirewall(): Promise<Firewall | undefined> {
  if (!/State = [12]/.test(await outputOf(MACOS_TOOL, '--getglobalstate'))) return undefined;
  return {
    name: 'the macOS firewall',
    byProgram: true,
    allow: () => ['--add', '--unblockapp'].map((flag) => `sudo ${MACOS_TOOL} ${flag} "${process.execPath}"`),
  };
}

/** The registry is read because `netsh` answers in the user's language. */
async function windowsFirewall(): Promise<Firewall | undefined> {
  const reg = `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\reg.exe`;
  const policy = 'HKLM\\SYSTEM\\CurrentControlSet\\Services\\SharedAccess\\Parameters\\FirewallPolicy';
  if (!/REG_DWORD\s+0x1/.test(await outputOf(reg, 'query', policy, '/s', '/v', 'EnableFirewall')))
    return undefined;
  const rule = 'netsh advfirewall firewall add rule name=nt dir=in action=allow remoteip=localsubnet';
  return {
    name: 'Windows Firewall',
    where: "in an administrator's Command Prompt",
    allow: (first, last) => [
      `${rule} protocol=TCP localport=${first}-${last}`,
      `${rule} protocol=UDP localport=5353`,
    ],
  };
}

/** Empty for a program that is missing or fails. */
function outputOf(program: string, ...args: string[]): Promise<string> {
  return promisify(execFile)(program, args, { timeout: ANSWER_WITHIN_MS, windowsHide: true }).then(
    ({ stdout }) => stdout,
    () => '',
  );
}
