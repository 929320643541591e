import { NtError } from '../base/errors.js';
import type { Path, Reporter } from '../base/events.js';
import { type Purpose, sideName } from '../base/purpose.js';
import { otherRole, type Role } from '../base/role.js';
import type { Transports } from '../links/dialer.js';
import { iceServersOf } from '../links/webrtc/ice-urls.js';
import { PATHS } from '../tunnel/link-set.js';
import type { ConnectionOptions } from './options.js';
import type { Platform } from './platform.js';
import type { Scope } from './scope.js';

const DEFAULT_TIMEOUT_SECONDS = 300;

/** All that one side needs to make a connection, with its options checked. */
export interface Setup {
  role: Role;
  purpose: Purpose;
  /** What messages call the other side. */
  peerName: string;
  platform: Platform;
  options: ConnectionOptions;
  transports: Transports;
  timeoutMs: number;
  reporter: Reporter;
  signal: AbortSignal;
}

/** Throws `usage` for bad options, before anything is opened. */
export function setUp(
  role: Role,
  purpose: Purpose,
  platform: Platform,
  options: ConnectionOptions,
  { reporter, signal }: Scope,
): Setup {
  const { timeout = DEFAULT_TIMEOUT_SECONDS } = options;
  checkPositive('timeout', timeout);
  const [peerName, transports] = [sideName(purpose, otherRole(role)), transportsOf(platform, options)];
  return {
    role,
    purpose,
    peerName,
    platform,
    options,
    transports,
    timeoutMs: timeout * 1000,
    reporter,
    signal,
  };
}

export function checkPositive(name: string, value: number | undefined): void {
  if (value !== undefined && !(typeof value === 'number' && value > 0))
    throw new NtError('usage', `The ${name} must be a number above 0.`);
}

/** The ways of making links that the platform has and the options allow. */
function transportsOf(platform: Platform, { path = 'auto', ice }: ConnectionOptions): Transports {
  if (path !== 'auto' && !PATHS.includes(path))
    throw new NtError('usage', `The path must be auto, ${PATHS.join(' or ')}.`);
  if (path !== 'auto' && path !== 'relay' && !platform[path])
    throw new NtError('usage', `The ${path} path is not available here.`);
  const allows = (some: Path): boolean => path === 'auto' || path === some;
  return {
    tcp: allows('tcp') ? platform.tcp : undefined,
    webrtc: allows('webrtc') ? platform.webrtc : undefined,
    nat: allows('webrtc') ? platform.nat : undefined,
    relay: allows('relay'),
    transit: platform.transit,
    iceServers: ice?.length ? iceServersOf(ice) : undefined,
  };
}
