// Builds nt as one executable: a copy of Node with the command, the page and the native addons inside.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { buildPage } from '../build-page.js';
import { readAddons } from './addons.js';
import { buildBundles, buildStart } from './bundles.js';
import { gatherLicenses } from './licenses.js';
import { CLONE, Refusal } from './project.js';
import { TargetNode } from './target-node.js';

const USAGE = 'Usage: npm run binary -- [--node FILE] [--node-license FILE] [--out FILE]';

function readFlags() {
  const options = Object.fromEntries(
    ['node', 'node-license', 'out'].map((name) => [name, { type: 'string' }]),
  );
  try {
    const flags = Object.entries(parseArgs({ options }).values);
    return Object.fromEntries(
      flags.map(([name, path]) => [name, resolve(process.env.INIT_CWD ?? '.', path)]),
    );
  } catch (error) {
    throw new Refusal(`${error.message}\n${USAGE}`);
  }
}

async function readPage(folder) {
  await buildPage(folder);
  return Object.fromEntries(
    fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name))]),
  );
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

async function build(flags, work) {
  const nodePath = flags.node ?? process.execPath;
  const node = new TargetNode(nodePath, work);
  const licenses = gatherLicenses(nodePath, node.version, flags['node-license']);
  const addons = readAddons(node, join(work, 'install'));
  const page = await readPage(join(work, 'page'));
  const contents = {
    page: Object.keys(page),
    addons: mapValues(addons, (bytes) => createHash('sha256').update(bytes).digest('hex')),
  };
  const executable = node.withApplication(await buildStart(contents), {
    bundles: await buildBundles(contents),
    addons: mapValues(addons, (bytes) => gzipSync(bytes)),
    page,
    notices: { licenses },
  });
  const out = flags.out ?? join(CLONE, 'out', node.platform === 'win32' ? 'nt.exe' : 'nt');
  fs.renameSync(executable, out);
  const size = Math.round(fs.statSync(out).size / 1e6);
  console.log(`${out}: ${size} MB, for ${node.platform}-${node.arch}, with Node ${node.version}`);
}

try {
  const flags = readFlags();
  const folder = flags.out ? dirname(flags.out) : join(CLONE, 'out');
  fs.mkdirSync(folder, { recursive: true });
  const work = fs.mkdtempSync(join(folder, '.nt-build-'));
  await build(flags, work).finally(() => fs.rmSync(work, { recursive: true, force: true }));
} catch (error) {
  console.error(error instanceof Refusal ? error.message : error);
  process.exitCode = 1;
}
