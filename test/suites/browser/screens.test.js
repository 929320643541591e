// Walks through every screen. With SCREENSHOTS=DIR it also saves a picture of each.
import axe from 'axe-core';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeCode } from '../../../src/code/index.js';
import { serve } from '../../support/nt.js';
import { noise } from '../../support/scratch.js';
import { LAN, open, PHONE } from './support/chromium.js';
import { confirm, ntSend, pick, plant, press, sees, type } from './support/user.js';

const WIDTHS = { phone: { width: 360, height: 740 }, desktop: { width: 1100, height: 800 } };
const LONG_NAME = 'Quarterly_report_with_a_very_long_name_and_no_place_to_break_it_final_v2.pdf';

async function inspect(page, name, title) {
  await sees(page, title);
  expect(
    await page.evaluate(() => document.activeElement.closest('main') !== null),
    `${name} has the focus`,
  ).toBe(true);
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
    expect
      .soft(
        violations.map(({ id, nodes }) => `${id}: ${nodes[0].failureSummary}`),
        name,
      )
      .toEqual([]);
    if (!process.env.SCREENSHOTS) continue;
    for (const [device, size] of Object.entries(WIDTHS)) {
      await page.setViewportSize(size);
      await page.screenshot({
        path: join(process.env.SCREENSHOTS, `${device}-${colorScheme}`, `${name}.png`),
        fullPage: true,
      });
    }
  }
  await page.setViewportSize(WIDTHS.phone);
  expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(WIDTHS.phone.width);
}

test('the screens of a transfer between two pages are accessible and fit a phone', async () => {
  const { url } = await serve();
  const [from, to] = await Promise.all([open(url), open(url, { saving: 'dialog' })]);
  await inspect(from, 'choose', 'Send it with a short code');
  await press(from, 'Send text');
  await inspect(from, 'compose', 'Send some text');
  await press(from, 'Back');
  const root = plant({ 'harbour.jpg': noise()(2_400_000), [LONG_NAME]: 'x', 'back\\slash': 'y' });
  const { link } = await pick(
    from,
    ['harbour.jpg', LONG_NAME, 'back\\slash'].map((name) => join(root, name)),
    { pq: true },
  );
  await inspect(from, 'share', 'Pass on this code');

  await type(to, '4932-guitar-oceam-tiger');
  await inspect(to, 'mistyped', 'Enter the code');
  await to.getByRole('combobox').fill('4932-guitar-oc');
  await to.keyboard.press('ArrowDown');
  await inspect(to, 'enter', 'Enter the code');
  await to.goto(link);
  await inspect(to, 'invitation', 'Someone has something for you');
  await press(to, 'Connect');
  await inspect(to, 'digits', 'Compare the digits');
  await confirm(from);
  await inspect(from, 'waiting', 'Waiting for the other side');
  await confirm(to);
  await inspect(to, 'offer', 'Accept these files?');
  await press(to, 'Accept into a folder');
  await inspect(to, 'received', 'Received');
  await inspect(from, 'delivered', 'Delivered');
});

test("so are those of a request's code and a port's", async () => {
  const { url } = await serve();
  const page = await open(`${url}/#${makeCode('4932', { purpose: 'request', pq: true }).text}`, PHONE);
  await inspect(page, 'request', 'Someone is asking for files');
  await press(page, 'Send text');
  await inspect(page, 'request-compose', 'Send some text');
  await page.goto(`${url}/#${makeCode('4932', { purpose: 'expose' }).text}`);
  await inspect(page, 'code-for-a-port', 'Enter the code');
});

test('so are those of a slow download on plain http that fails', async () => {
  const file = join(plant({ 'wedding.mov': noise()(60e6) }), 'wedding.mov');
  const sender = await ntSend([file, '--limit', '300k'], { env: { NT_INTERFACE: LAN } });
  const page = await open(sender.link);
  await page.getByRole('button', { name: 'Send' }).click();
  await inspect(page, 'needs-code', 'This page needs a code');
  await type(page, sender.code);
  await inspect(page, 'offer-in-memory', 'Accept this file?');
  await press(page, 'Accept');
  await page.getByText(/B\/s/).waitFor();
  await inspect(page, 'progress', 'Receiving');
  sender.child.kill('SIGINT');
  await inspect(page, 'failure', 'The other side cancelled');
});

test('so are those of text on a slow, private server', async () => {
  const { url } = await serve(['--token', 'sesame']);
  const sender = await ntSend([
    '--text',
    'Wi-Fi: Harbour House\nPassword: tide-table-77',
    '--server',
    `${url}?token=sesame`,
  ]);
  const page = await open('about:blank');
  const asked = new Promise((resolve) => page.route('**/ice?*', resolve, { times: 1 }));
  await page.goto(`${url}/#${sender.code}&token=barley`);
  await sees(page, 'Reaching the server');
  await (await asked).continue();
  await inspect(page, 'token', 'This server is private');
  await page.keyboard.type('sesame\n');
  await press(page, 'Connect');
  await inspect(page, 'offer-of-text', 'Accept this text?');
  await press(page, 'Accept');
  await inspect(page, 'text', 'Text received');
});
