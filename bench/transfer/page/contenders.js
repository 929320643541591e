// What races between a command and Chromium: nt with its page, and a bare DataChannel. See track.js for `run`.
import { fileURLToPath } from 'node:url';
import { NT } from '../../../test/support/nt.js';
import { ORIGINS } from './track.js';

const BARE_COMMAND = fileURLToPath(new URL('bare-command.js', import.meta.url));
const BARE_PAGE = fileURLToPath(new URL('bare-page.js', import.meta.url));
const FLAGS = ['--server', ORIGINS.plain, '--yes', '--json'];

const button = (page, name) => page.getByRole('main').getByRole('button', { name, exact: true });

async function secondsBetween(beginning, end) {
  await beginning;
  const began = performance.now();
  await end;
  return (performance.now() - began) / 1000;
}

async function visit(page, context, fragment = '') {
  await page.goto(`${ORIGINS[context]}/${fragment}`);
  if ((await page.evaluate('isSecureContext')) !== (context === 'secure'))
    throw new Error(`Chromium does not take ${ORIGINS[context]} for a ${context} address.`);
}

const nameOf = (context) => `nt, ${context === 'plain' ? 'plain http' : 'secure context'}`;

/** From the click on Accept, once WebRTC is up, until the sender has its receipt. `context` is `plain` or `secure`. */
export const ntToPage = (context) => ({
  name: nameOf(context),
  isOurs: true,
  async run({ page, command, source, copy }) {
    const sender = command(NT, 'send', source, ...FLAGS);
    await visit(page, context, `#${await sender.code()}`);
    await button(page, 'Connect').click();
    const accept = await button(page, 'Accept').elementHandle();
    await sender.event('path', ({ path }) => path === 'webrtc');
    const download = page.waitForEvent('download', { timeout: 0 });
    const clicked = accept.evaluate((element) => element.click());
    const [seconds, file] = await Promise.all([secondsBetween(clicked, sender.event('done')), download]);
    await file.saveAs(copy);
    return seconds;
  },
});

/** From the offer, which the command accepts at once, until it has the file. */
export const ntFromPage = (context) => ({
  name: nameOf(context),
  isOurs: true,
  async run({ page, command, source }) {
    await visit(page, context);
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      button(page, 'Choose files').click(),
    ]);
    await chooser.setFiles(source);
    const receiver = command(NT, 'recv', await page.locator('.code').innerText(), ...FLAGS);
    return secondsBetween(receiver.event('offer'), receiver.event('done'));
  },
});

/** From the open channel until the receiver has the last byte. `verb` is the command's, `send` or `receive`. */
export const bareChannel = (verb) => ({
  name: 'bare DataChannel',
  async run({ page, command, source, copy }) {
    const peer = command(BARE_COMMAND, verb, verb === 'send' ? source : copy);
    await page.goto(`${ORIGINS.plain}/healthz`);
    await page.setContent('<input type="file">');
    await page.addScriptTag({ path: BARE_PAGE });
    if (verb === 'receive') await page.locator('input').setInputFiles(source);
    const answer = await page.evaluate((sdp) => globalThis.answer(sdp), (await peer.event('offer')).sdp);
    peer.child.stdin.end(answer);
    const seconds = await secondsBetween(peer.event('open'), peer.event('done'));
    if (verb === 'send') {
      const [download] = await Promise.all([page.waitForEvent('download'), page.evaluate('save()')]);
      await download.saveAs(copy);
    }
    return seconds;
  },
});
