// Makes a Windows machine for Wine, with nt on it: as a package with Node's Windows build, or as the executable.
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached } from '../../support/cache.js';
import { condaNode } from '../../support/conda-node.js';

const CLONE = fileURLToPath(new URL('../../..', import.meta.url));

const run = (command, options) =>
  execFileSync(command[0], command.slice(1), { encoding: 'utf8', stdio: 'pipe', ...options }).trim();

function versionOf(program, advice) {
  const { status, stdout } = spawnSync(program, ['--version'], { encoding: 'utf8' });
  if (status !== 0) throw new Error(`The Windows suite needs ${program} on the PATH. ${advice}`);
  return /\d[\d.]*/.exec(stdout)[0];
}

/** Keeps Wine within `folder`, off the desktop, and from fetching Mono and Gecko. */
export const wineEnv = (folder) => ({
  WINEPREFIX: join(folder, 'wine'),
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  HOME: folder,
  TMPDIR: folder,
  DISPLAY: '',
  WAYLAND_DISPLAY: '',
  LC_ALL: 'C.UTF-8',
});

/** Wine's Windows 10 folder and registry. They are made in a namespace with no network. */
function windowsSystem() {
  const version = versionOf('wine', 'On Debian, install the packages wine and wine64.');
  return cached(`wine-${version}`, (folder) => {
    const env = { ...process.env, ...wineEnv(folder) };
    run(['unshare', '--net', 'sh', '-ec', 'wine winecfg -v win10; wineserver -w'], { env });
  });
}

/** As a `globalSetup`, fills the cache before the package's run and the executable's start side by side. */
export function setup() {
  windowsSystem();
  condaNode('win-64');
}

/** Fills `folder` with a Wine prefix, and returns its drive C. */
export function makeMachine(folder) {
  const [system, prefix] = [join(windowsSystem(), 'wine'), wineEnv(folder).WINEPREFIX];
  const drive = join(prefix, 'drive_c');
  for (const name of ['dosdevices', 'drive_c/nt']) fs.mkdirSync(join(prefix, name), { recursive: true });
  for (const name of ['system.reg', 'user.reg', 'userdef.reg'])
    fs.copyFileSync(join(system, name), join(prefix, name));
  // An update would add a drive Z for this machine's own root, and link the profile to the user's home.
  fs.writeFileSync(join(prefix, '.update-timestamp'), 'disable');
  fs.symlinkSync(drive, join(prefix, 'dosdevices/c:'));
  fs.symlinkSync(join(system, 'drive_c/windows'), join(drive, 'windows'));
  return drive;
}

/** Installs this clone's tarball in C:\nt, and Node in C:\node. */
export function installPackage(folder, drive) {
  fs.symlinkSync(condaNode('win-64'), join(drive, 'node'));
  const tarball = run(['npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', folder], {
    cwd: CLONE,
  });
  const install = 'npm install --os=win32 --cpu=x64 --ignore-scripts --prefer-offline --no-audit --no-fund';
  run([...install.split(' '), '--prefix', join(drive, 'nt'), join(folder, tarball)]);
}

/** Builds C:\nt\nt.exe. The build has the npm registry, so Wine's server must already run in the lab. */
export function installExecutable(folder, drive) {
  const node = ['--node', join(condaNode('win-64'), 'node.exe')];
  run([process.execPath, 'scripts/binary/main.js', ...node, '--out', join(drive, 'nt/nt.exe')], {
    cwd: CLONE,
    env: { ...process.env, ...wineEnv(folder), HOME: homedir() },
  });
}
