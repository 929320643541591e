// One Chromium for each test file, and a fresh profile for each page.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { CHROMIUM_FLAGS } from '../../../support/chromium-flags.js';

/** This host's address on the made-up LAN. */
export const LAN = process.env.BROWSER_TEST_LAN;
if (!LAN)
  throw new Error(
    'Start these tests with test/suites/browser/run, which keeps their traffic on this machine.',
  );

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

export function onPath(program) {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, program));
  const found = paths.find((path) => existsSync(path));
  if (!found) throw new Error(`These tests need ${program}.`);
  return found;
}

let launched;
export const browser = () =>
  (launched ??= chromium.launch({ executablePath: onPath('chromium'), args: CHROMIUM_FLAGS }));
afterAll(async () => (await launched)?.close());

/**
 * Runs in the page. Headless Chromium cannot show a save dialog, so one answers with a real handle in the
 * page's private file system. `dialog`, when a test sets it, is the time that the user spends in it.
 */
function adapt({ saving, webrtc }) {
  if (window !== top) return;
  addEventListener('securitypolicyviolation', (event) => reportError(new Error(`CSP: ${event.blockedURI}`)));
  if (!webrtc) delete window.RTCPeerConnection;
  if (saving === 'memory') delete Navigator.prototype.serviceWorker;
  delete window.showSaveFilePicker;
  delete window.showDirectoryPicker;
  if (saving !== 'dialog') return;
  const choose = async () => {
    if (!navigator.userActivation.isActive) throw new DOMException('Not during a click.', 'SecurityError');
    await window.dialog?.();
    return navigator.storage.getDirectory();
  };
  window.showDirectoryPicker = choose;
  window.showSaveFilePicker = async ({ suggestedName }) =>
    (await choose()).getFileHandle(suggestedName, { create: true });
}

/** Opens `url`. The test fails if the page throws, breaks its security policy or shows an alert. */
export async function open(
  url,
  { saving = 'worker', webrtc = true, finished = onTestFinished, ...settings } = {},
) {
  const context = await (await browser()).newContext({ reducedMotion: 'reduce', ...settings });
  context.setDefaultTimeout(60_000);
  await context.addInitScript(adapt, { saving, webrtc });
  const page = await context.newPage();
  page.requests = [];
  page.on('request', (request) => page.requests.push(request.url()));
  page.on('websocket', (socket) => page.requests.push(socket.url()));
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('dialog', (dialog) => {
    if (dialog.type() !== 'beforeunload') faults.push(dialog.message());
    return dialog.accept();
  });
  finished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** What the dialogs of `page` led to: each file's bytes by its path, and `null` for a folder. */
export async function savedBy(page) {
  const entries = await page.evaluate(async () => {
    const list = async (folder, prefix) => {
      const found = [];
      for await (const [name, handle] of folder) {
        if (handle.kind === 'file')
          found.push([prefix + name, (await (await handle.getFile()).bytes()).toBase64()]);
        else found.push([prefix + name, null], ...(await list(handle, `${prefix}${name}/`)));
      }
      return found;
    };
    return list(await navigator.storage.getDirectory(), '');
  });
  return Object.fromEntries(entries);
}
