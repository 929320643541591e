import { NtError } from '../base/errors.js';
import type { Path } from '../base/events.js';
import type { Transports } from '../links/dialer.js';
import { iceServersOf } from '../links/webrtc/ice-urls.js';
import { PATHS } from '../tunnel/link-set.js';
import type { SessionOptions } from './options.js';
import type { Platform } from './platform.js';

const DEFAULT_TIMEOUT_SECONDS = 300;

export function checkPositive(name: string, value: number | undefined): void {
  if (value !== undefined && !(typeof value === 'number' && value > 0))
    throw new NtError('usage', `The ${name} must be a number above 0.`);
}

export function timeoutMsOf({ timeout = DEFAULT_TIMEOUT_SECONDS }: SessionOptions): number {
  checkPositive('timeout', timeout);
  return timeout * 1000;
}

/** The ways of making links that the platform has and the options allow. */
export function transportsOf(platform: Platform, { path = 'auto', ice }: SessionOptions): Transports {
  if (path !== 'auto' && !PATHS.includes(path))
    throw new NtError('usage', `The path must be auto, ${PATHS.join(' or ')}.`);
  if (path !== 'auto' && path !== 'relay' && !platform[path])
    throw new NtError('usage', `The ${path} path is not available here.`);
  const allows = (some: Path): boolean => path === 'auto' || path === some;
  return {
    tcp: allows('tcp') ? platform.tcp : undefined,
    webrtc: allows('webrtc') ? platform.webrtc : undefined,
    relay: allows('relay'),
    iceServers: ice?.length ? iceServersOf(ice) : undefined,
  };
}
