// The notices that must travel with the executable, as the one text that `nt --licenses` prints.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CLONE, LOCKED, Refusal } from './project.js';

/** From Node's own folder: in its zip for Windows, in its tarballs and images, and in Linux packages. */
const NODE_LICENSE = ['LICENSE', '../LICENSE', '../share/doc/nodejs/LICENSE', '../share/doc/node/LICENSE'];
const NATIVE = join(CLONE, 'scripts/binary/notices');

const read = (...path) => readFileSync(join(...path), 'utf8').trim();

function nodeLicense(node, named) {
  const places = named ? [named] : NODE_LICENSE.map((path) => join(dirname(realpathSync(node)), path));
  const found = places.find((path) => existsSync(path) && read(path).startsWith('Node.js is licensed'));
  if (found) return read(found);
  throw new Refusal(
    `The executable must carry Node's LICENSE file. Name it with --node-license: it is not ${places.join(' or ')}.`,
  );
}

/** A package with no licence file is credited as its package.json says. */
function packageNotice(folder) {
  const { name, version, license, author } = JSON.parse(read(folder, 'package.json'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  const texts = files.map((file) => read(folder, file));
  const credit = `Licence: ${license}.${author ? ` Author: ${author.name ?? author}.` : ''}`;
  return [`${name} ${version}`, texts.join('\n\n') || credit];
}

export function gatherLicenses(node, nodeVersion, nodeLicenseFile) {
  // A package for one platform holds only an addon, under the licence of the package that loads it.
  const packages = Object.entries(LOCKED)
    .filter(([folder, { dev, os }]) => !dev && !os && existsSync(join(CLONE, folder)))
    .map(([folder]) => packageNotice(join(CLONE, folder)));
  const native = readdirSync(NATIVE)
    .sort((a, b) => a.localeCompare(b, 'en'))
    .map((file) => [file.replace(/\.txt$/, ''), read(NATIVE, file)]);
  return [...packages, ...native, [`Node.js ${nodeVersion}`, nodeLicense(node, nodeLicenseFile)]]
    .map(([title, text]) => `==== ${title} ====\n\n${text}\n`)
    .join('\n');
}
