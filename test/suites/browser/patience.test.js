// The cases that take a minute. They run side by side.
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { test } from 'vitest';
import { serve } from '../../support/nt.js';
import { digest, scratch, writeNoise } from '../../support/scratch.js';
import { browser, open, savedBy } from './support/chromium.js';
import { accept, ntSend, press, sees, succeeds } from './support/user.js';

const MIB = 2 ** 20;
/** A suite that has to be quick downloads less than the 2048 that the docs report. */
const DOWNLOAD_MIB = Number(process.env.DOWNLOAD_MIB ?? 640);
/** By now the buffers are full, and the heap has its working size. */
const WARM_MIB = 128;
const ALLOWED_GROWTH_MIB = 256;

/** Private memory in MiB: of the largest tab, and of all Chromium, so that bytes cannot pile up elsewhere. */
async function memoryOf(devtools) {
  const { processInfo } = await devtools.send('SystemInfo.getProcessInfo');
  const mibOf = async ({ id }) => {
    // A process may have ended since it was listed.
    const status = await readFile(`/proc/${id}/status`, 'utf8').catch(() => '');
    return Math.round(Number(/RssAnon:\s+(\d+)/.exec(status)?.[1] ?? 0) / 1024);
  };
  const sizes = await Promise.all(processInfo.map(mibOf));
  return {
    tab: Math.max(...sizes.filter((_, index) => processInfo[index].type === 'renderer')),
    all: sizes.reduce((sum, size) => sum + size),
  };
}

async function offered(bytes, flags, settings) {
  const { finished } = settings;
  const file = await writeNoise(join(scratch(finished), 'sample.bin'), bytes);
  const { url } = await serve([], { finished });
  const page = await open(url, settings);
  const sender = await ntSend([file, '--server', url, ...flags], { finished });
  await page.goto(sender.link);
  await press(page, 'Connect');
  return { file, sender, page };
}

test.concurrent(
  `a download of ${DOWNLOAD_MIB} MiB streams to disk with memory flat`,
  async ({ expect, onTestFinished, annotate }) => {
    const { file, sender, page } = await offered(DOWNLOAD_MIB * MIB, ['--path', 'relay'], {
      finished: onTestFinished,
    });
    const devtools = await (await browser()).newBrowserCDPSession();
    const download = await accept(page);
    const samples = [];
    for (let mib = WARM_MIB; mib <= DOWNLOAD_MIB; mib += 64) {
      await sender.event('progress', ({ bytes }) => bytes >= mib * MIB);
      samples.push(await memoryOf(devtools));
    }
    for (const part of ['tab', 'all']) {
      const sizes = samples.map((sample) => sample[part]);
      await annotate(`MiB in use, ${part}: ${sizes.join(' ')}`);
      expect(sizes[0]).toBeGreaterThan(0);
      expect(Math.max(...sizes) - sizes[0]).toBeLessThan(ALLOWED_GROWTH_MIB);
    }
    await sees(page, 'Received');
    await succeeds(sender);
    expect(await digest(await download.path())).toBe(await digest(file));
  },
  DOWNLOAD_MIB * 500,
);

test.concurrent(
  'the sender waits while the save dialog stays open for a minute',
  async ({ expect, onTestFinished }) => {
    const { file, sender, page } = await offered(100_000, ['--timeout', '30'], {
      saving: 'dialog',
      finished: onTestFinished,
    });
    const closed = sleep(61_000);
    await page.exposeFunction('dialog', () => closed);
    await press(page, 'Accept');
    await closed;
    await sees(page, 'Received');
    await succeeds(sender);
    expect(await savedBy(page)).toEqual({ 'sample.bin': readFileSync(file, 'base64') });
  },
);
