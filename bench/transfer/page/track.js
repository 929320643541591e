// The test hosts for a transfer between a command on host a and Chromium on host b, with `nt serve` on s.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS } from '../../../test/support/chromium-flags.js';
import { openLab } from '../../../test/support/lab/lab.js';
import { NT, start } from '../../../test/support/nt.js';
import { PORTS } from '../contenders.js';

/** One server by two names. Chromium is told to treat the second as it would an https address. */
export const ORIGINS = { plain: `http://server.test:${PORTS.nt}`, secure: `http://secure.test:${PORTS.nt}` };

function launchChromium(lab, folder) {
  const executablePath = join(tmpdir(), `${lab.name}-chromium`);
  writeFileSync(executablePath, `#!/bin/sh\nexec ${lab.prefix('b').join(' ')} chromium "$@"\n`, {
    mode: 0o700,
  });
  return chromium
    .launch({
      executablePath,
      downloadsPath: join(folder, 'downloads'),
      args: [...CHROMIUM_FLAGS, `--unsafely-treat-insecure-origin-as-secure=${ORIGINS.secure}`],
    })
    .finally(() => rmSync(executablePath));
}

/**
 * As `openTrack` of ../race.js. A contender's `run({ page, command, source, copy })` makes `copy` from `source`,
 * and resolves with the seconds that count. It calls `command` once, to start its process on host a.
 */
export async function openPageTrack(network, folder, finished) {
  const lab = await openLab(network, finished, { aliases: ['secure.test'] });
  const on = (host, command, cwd) => start([...lab.prefix(host), ...command], { ...lab.on(host), cwd });
  on('s', [process.execPath, NT, 'serve', '--host', '0.0.0.0', '--port', String(PORTS.nt)], folder);
  const browser = await launchChromium(lab, folder);
  finished(() => browser.close());
  await lab.listening('s', PORTS.nt);

  return async (contender, source) => {
    const [destination, memory] = [join(folder, 'received'), join(folder, 'memory')];
    const copy = join(destination, basename(source));
    mkdirSync(destination);
    const context = await browser.newContext();
    // Headless Chromium cannot show a save dialog.
    await context.addInitScript('delete window.showSaveFilePicker');
    let exit;
    const command = (...args) => {
      const started = on('a', ['time', '-f', '%M', '-o', memory, process.execPath, ...args], destination);
      exit = started.exit;
      return started;
    };
    const seconds = await contender.run({ page: await context.newPage(), command, source, copy });
    const { status, stderr } = await exit;
    if (status !== 0) throw new Error(`${contender.name} exited with ${status}:\n${stderr}`);
    await context.close();
    await promisify(execFile)('cmp', [source, copy]);
    rmSync(destination, { recursive: true });
    return { seconds, peakBytes: Number(readFileSync(memory, 'utf8')) * 1024 };
  };
}
