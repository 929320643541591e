import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { systemClock } from '../../../../src/base/clock.js';
import { disk } from '../../../../src/node/disk/disk.js';
import { Claim } from '../../../../src/node/disk/writing/parts/claim.js';
import { carry } from '../../../transfer/pipes.js';
import { failing, intercept, systemError, truncatesExisting } from '../faults.js';
import { grow, read, stamped } from '../trees.js';

/** Higher than any system gives out. */
const NO_SUCH_PID = 999_999_999;
const receive = (dir) => carry({ bytes: Buffer.from('new'), name: 'f' }, { dir });

afterEach(syncBuiltinESMExports);

test('a claim is made without truncating on open, which Windows refuses', async () => {
  failing('open', 'EINVAL', (_, flags) => truncatesExisting(flags));
  intercept(fs.promises, 'writeFile', (real, path, data, options) =>
    truncatesExisting(options?.flag) ? Promise.reject(systemError('EINVAL')) : real(path, data, options),
  );
  syncBuiltinESMExports();
  const dir = grow({});
  const [ours, theirs] = [await Claim.open(dir), await Claim.open(dir)];
  await ours.reserve(['a long name']);
  await ours.reserve(['b']);
  expect(await theirs.reserve([])).toEqual(['b']);
  await Promise.all([ours.release(), theirs.release()]);
  await expect(ours.reserve(['b'])).rejects.toMatchObject({ code: 'ENOENT' });
});

describe.each([
  ['Linux', true],
  ['a system without a boot id', false],
])('on %s, a claim whose process is not found here', (_, hasBootId) => {
  /** Leaves a part and its claim as machine `first`, and then receives as machine `second`. */
  async function meet(first, second) {
    let machine = first;
    intercept(fs.promises, 'readFile', async (real, path, ...rest) => {
      if (!String(path).endsWith('boot_id')) return real(path, ...rest);
      if (hasBootId) return machine;
      throw systemError('ENOENT');
    });
    intercept(os, 'networkInterfaces', () => ({ en0: [{ internal: false, mac: machine }] }));
    syncBuiltinESMExports();
    const dir = grow({ 'f.nt-part': 'ne' });
    const claim = await Claim.open(dir);
    await claim.reserve(['f.nt-part']);
    await disk.rename(claim.path, claim.path.replace(/-\d+(-\w+)$/, `-${NO_SUCH_PID}$1`));
    await claim.release();
    machine = second;
    await receive(dir);
    return read(dir);
  }

  test('is heeded if another machine of the same name made it', async () => {
    expect(await meet('one', 'two')).toMatchObject({ f: 'new', 'f.nt-part': 'ne' });
  });

  test('is removed if this machine made it', async () => {
    expect(await meet('one', 'one')).toEqual({ f: 'new' });
  });
});

describe("the first release's claim, from this machine or one of the same name", () => {
  const namespace = process.platform === 'linux' ? fs.readlinkSync('/proc/self/ns/pid') : '';
  const machine = createHash('sha256').update(`${os.hostname()} ${namespace}`).digest('hex').slice(0, 8);
  const name = `.nt-claim-${machine}-${NO_SUCH_PID}-00000000`;

  /** `meanwhile` runs in place of each wait. */
  async function meet(ageMs, meanwhile) {
    const dir = grow({ 'f.nt-part': 'ne', [name]: stamped('f.nt-part', { mtime: Date.now() - ageMs }) });
    intercept(systemClock, 'after', (real, ms, then) => {
      if (ms >= 1000) meanwhile(join(dir, name));
      return real(0, then);
    });
    await receive(dir);
    return read(dir);
  }

  test('is heeded if it is being renewed', async () => {
    const after = await meet(2000, (claim) => fs.appendFileSync(claim, '/'));
    expect(after).toEqual({ f: 'new', 'f.nt-part': 'ne', [name]: expect.any(String) });
  });

  test('is removed once its owner would look before writing again', async () => {
    let waits = 0;
    expect(await meet(2000, () => waits++)).toEqual({ f: 'new' });
    expect(waits).toBeGreaterThan(0);
  });

  test('is removed at once if it is that old already', async () => {
    expect(await meet(40_000, () => expect.unreachable())).toEqual({ f: 'new' });
  });
});
