import { spawnSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from './cache.js';

const VERSION = 20;

/** A folder with conda-forge's Node for a platform such as `win-64`, and its LICENSE. */
export function condaNode(platform) {
  const folder = cached(`conda-node-${VERSION}-${platform}`, (draft) => {
    const prefix = join(draft, 'env');
    const create = `create --yes --quiet --platform ${platform} --override-channels -c conda-forge nodejs=${VERSION}`;
    const { status, error, stderr } = spawnSync('micromamba', [...create.split(' '), '--prefix', prefix]);
    if (status !== 0)
      throw new Error(
        `This suite needs micromamba on the PATH, to fetch Node from conda-forge: ${error ?? stderr}`,
      );
    const record = readdirSync(join(prefix, 'conda-meta')).find((name) => name.startsWith('nodejs-'));
    const unpacked = JSON.parse(readFileSync(join(prefix, 'conda-meta', record))).extracted_package_dir;
    copyFileSync(join(unpacked, 'info/licenses/LICENSE'), join(prefix, 'LICENSE'));
  });
  return join(folder, 'env');
}
