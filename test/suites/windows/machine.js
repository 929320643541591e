// Makes a Windows machine for Wine: Node's Windows build, and this clone's tarball installed for Windows.
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached } from '../../support/cache.js';

const CLONE = fileURLToPath(new URL('../../..', import.meta.url));
const NODE_VERSION = 20;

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

function windowsNode() {
  return cached(`node-${NODE_VERSION}-win-64`, (folder) => {
    versionOf('micromamba', "It fetches Node's Windows build from conda-forge.");
    const create = 'micromamba create --yes --quiet --platform win-64 --override-channels -c conda-forge';
    run([...create.split(' '), '--prefix', join(folder, 'env'), `nodejs=${NODE_VERSION}`]);
  });
}

/** Wine's Windows 10 folder and registry. They are made in a namespace with no network. */
function windowsSystem() {
  const version = versionOf('wine', 'On Debian, install the packages wine and wine64.');
  return cached(`wine-${version}`, (folder) => {
    const env = { ...process.env, ...wineEnv(folder) };
    run(['unshare', '--net', 'sh', '-ec', 'wine winecfg -v win10; wineserver -w'], { env });
  });
}

/** Fills `folder` with a Wine prefix, and returns its drive C, which has `node` and `nt`. */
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
  fs.symlinkSync(join(windowsNode(), 'env'), join(drive, 'node'));

  const tarball = run(['npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', folder], {
    cwd: CLONE,
  });
  const install = 'npm install --os=win32 --cpu=x64 --ignore-scripts --prefer-offline --no-audit --no-fund';
  run([...install.split(' '), '--prefix', join(drive, 'nt'), join(folder, tarball)]);
  return drive;
}
