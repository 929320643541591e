// Installs and builds whatever is missing or out of date. It leaves stdout to the command that follows.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (folder) =>
  readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name));
const run = (command) => execSync(command, { cwd: root, stdio: ['ignore', 2, 2] });

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json'))
  run('npm ci --global=false --location=project --include=dev --ignore-scripts --no-audit --no-fund');

const built = Math.min(...['dist/cli', 'dist/web', 'dist/lib'].map(changedAt));
const sources = ['package-lock.json', ...['src', 'signaling', 'scripts'].flatMap(filesIn)];
if (sources.some((path) => changedAt(path) > built)) run('node scripts/build.js');
