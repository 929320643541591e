// Puts the application's blob where Node looks for it, and sets the fuse that tells Node to look.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { NtExecutable, NtExecutableResource } from 'pe-library';

export const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
const NAME = 'NODE_SEA_BLOB';
const POSTJECT = createRequire(import.meta.url).resolve('postject/dist/cli.js');
const RT_RCDATA = 10;

/** `run` runs a program with its arguments. */
export function inject(platform, file, blob, run) {
  if (platform === 'win32') return addResource(file, blob);
  const sign = (...args) => platform === 'darwin' && run('codesign', [...args, file]);
  sign('--remove-signature');
  run(process.execPath, [
    POSTJECT,
    file,
    NAME,
    blob,
    '--sentinel-fuse',
    FUSE,
    '--macho-segment-name',
    'NODE_SEA',
  ]);
  sign('--sign', '-');
}

/** postject takes many times as long over this format, and leaves Node's signature in place, broken. */
function addResource(file, blob) {
  const executable = NtExecutable.from(readFileSync(file), { ignoreCert: true });
  const resources = NtExecutableResource.from(executable);
  const bin = new Uint8Array(readFileSync(blob)).buffer;
  resources.entries.push({ type: RT_RCDATA, id: NAME, lang: 0, codepage: 0, bin });
  resources.outputResource(executable);
  const bytes = Buffer.from(executable.generate());
  bytes.write(`${FUSE}:1`, bytes.indexOf(`${FUSE}:0`));
  writeFileSync(file, bytes);
}
