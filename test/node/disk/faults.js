// A layer of faults under nt's disk calls, for the rules of systems and disks that the tests do not run on.
import { constants } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { onTestFinished, vi } from 'vitest';
import { disk } from '../../../src/node/disk/disk.js';

export function systemError(code) {
  const [errno, [, text]] = [...getSystemErrorMap()].find(([, [name]]) => name === code);
  return Object.assign(new Error(`${code}: ${text}`), { code, errno });
}

/** Until the test ends, `object[name]` is `replacement`, which gets the real function and then the arguments. */
export function intercept(object, name, replacement) {
  const real = object[name];
  const spy = vi.spyOn(object, name).mockImplementation(function (...args) {
    return replacement(real.bind(this), ...args);
  });
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** Makes `disk[name]` fail with this code, for the calls that `when` picks. */
export const failing = (name, code, when = () => true) =>
  intercept(disk, name, (real, ...args) =>
    when(...args) ? Promise.reject(systemError(code)) : real(...args),
  );

export function pretendPlatform(value) {
  const real = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value });
  onTestFinished(() => Object.defineProperty(process, 'platform', real));
}

/** CreateFileW takes TRUNCATE_EXISTING only with GENERIC_WRITE, which libuv never asks for. */
export const truncatesExisting = (flags) =>
  typeof flags === 'number' && (flags & (constants.O_TRUNC | constants.O_CREAT)) === constants.O_TRUNC;
