// A tree to send, and the older copy of it that the receiver has.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { noise } from '../../test/support/scratch.js';

const FILES_PER_FOLDER = 100;

/** In the older copy, one file in `changedEvery` has the same size and wholly other contents. */
export function changedTree({ files, bytes, changedEvery }) {
  function write(root, every, next) {
    for (let index = 0; index < files; index += every) {
      const path = join(root, `folder-${Math.floor(index / FILES_PER_FOLDER)}`, `file-${index}`);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, next(Math.ceil(bytes / files)));
    }
  }
  return {
    input: (path) => write(path, 1, noise()),
    older(source, path) {
      execFileSync('cp', ['-a', source, path]);
      write(path, changedEvery, noise('older'));
    },
  };
}
