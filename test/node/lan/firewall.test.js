// The firewalls that the lab cannot run, from what their tools print. For nftables, see test/suites/net.
import { expect, onTestFinished, test, vi } from 'vitest';
import { activeFirewall, howToAllow } from '../../../src/node/network/firewall.js';

const system = vi.hoisted(() => ({ source: '', text: '' }));
vi.mock('node:child_process', () => ({
  execFile: (program, args, options, done) =>
    program.endsWith(system.source) ? done(null, { stdout: system.text }) : done(new Error('ENOENT')),
}));
vi.mock('node:fs/promises', () => ({
  readFile: async (path) =>
    path.endsWith(system.source) ? system.text : Promise.reject(new Error('ENOENT')),
}));

test.for([
  [
    'linux',
    'ufw.conf',
    'ENABLED=yes',
    'ENABLED=no',
    'sudo ufw allow 9000:9001/tcp && sudo ufw allow 5353/udp',
  ],
  ['linux', 'firewall-cmd', 'running', 'not running', '--add-port=9000-9001/tcp --add-port=5353/udp'],
  [
    'darwin',
    'socketfilterfw',
    'Firewall is enabled. (State = 1)',
    'Firewall is disabled. (State = 0)',
    '--unblockapp',
  ],
  [
    'win32',
    'reg.exe',
    'EnableFirewall    REG_DWORD    0x1',
    'EnableFirewall    REG_DWORD    0x0',
    'localport=9000-9001',
  ],
])('on %s, %s tells whether a firewall is on', async ([platform, source, on, off, rule]) => {
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: platform });
  onTestFinished(() => Object.defineProperty(process, 'platform', { value: real }));

  Object.assign(system, { source, text: off });
  expect(await activeFirewall()).toBeUndefined();
  system.text = on;
  expect(howToAllow(await activeFirewall(), 9000)).toContain(rule);
});
