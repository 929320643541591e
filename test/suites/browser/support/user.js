// What a person does on the page, by the roles and names that a screen reader would give.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect } from 'vitest';
import { nt } from '../../../support/nt.js';
import { scratch, writeNoise } from '../../../support/scratch.js';

export const press = (page, name) =>
  page.getByRole('main').getByRole('button', { name, exact: true }).click();

export async function sees(page, title) {
  try {
    await page.getByRole('heading', { name: title, exact: true }).waitFor();
  } catch (cause) {
    throw new Error(`The page does not say "${title}", but:\n${await shown(page)}`, { cause });
  }
}

export const shown = (page) => page.getByRole('main').innerText();

export async function shared(page) {
  await sees(page, 'Pass on this code');
  return { code: await page.locator('.code').innerText(), link: await page.locator('p.link').innerText() };
}

export async function choose(page, files, button = 'Choose files') {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(page, button)]);
  await chooser.setFiles(files);
}

export async function pick(page, paths, { pq = false, button } = {}) {
  if (pq) await page.getByRole('switch').check();
  await choose(page, paths, button);
  return shared(page);
}

export async function type(page, code) {
  await page.getByRole('navigation').getByRole('button', { name: 'Receive' }).click();
  await page.getByRole('combobox').fill(code);
  await press(page, 'Receive');
}

/** Confirms the digits, and returns them. */
export async function confirm(page) {
  const digits = await page.locator('.digits').innerText();
  await press(page, 'They match');
  return digits.replace(' ', '');
}

export async function accept(page, button = 'Accept') {
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
  return download;
}

export const sample = (bytes = 3_000_001, name = 'sample.bin') => writeNoise(join(scratch(), name), bytes);

/** Starts `nt send`, and waits for its code and link. */
export async function ntSend(args, options) {
  const sender = nt(['send', '--yes', '--json', ...args], options);
  const { code, link } = await sender.event('code');
  return { ...sender, code, link };
}

export function ntRecv(...args) {
  const dir = scratch();
  return { ...nt(['recv', '--yes', '--json', ...args], { cwd: dir }), dir };
}

export async function succeeds(command) {
  const exit = await command.exit;
  expect(exit.status, exit.stderr).toBe(0);
  return exit;
}

/** Makes a folder from contents by path. `null` is a folder. */
export function plant(tree) {
  const root = scratch();
  for (const [path, contents] of Object.entries(tree)) {
    mkdirSync(join(root, contents === null ? path : dirname(path)), { recursive: true });
    if (contents !== null) writeFileSync(join(root, path), contents);
  }
  return root;
}

/** Each file's bytes in base64 by its path, and `null` for a folder. */
export function treeOf(root) {
  return Object.fromEntries(
    readdirSync(root, { recursive: true, withFileTypes: true }).map((entry) => {
      const path = join(entry.parentPath, entry.name);
      return [relative(root, path), entry.isDirectory() ? null : readFileSync(path, 'base64')];
    }),
  );
}
