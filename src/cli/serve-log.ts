import pino from 'pino';
import type { LogEntry } from '../../signaling/index.js';
import type { ServeSettings } from './serve-flags.js';

const HOUR_MS = 3600_000;

/** One JSON object a line on stderr, with no more about clients than the operator asked for. */
export function openLog(settings: ServeSettings): (entry: LogEntry) => void {
  const blur = settings['log-blur'];
  const now = (): number => (blur ? Math.floor(Date.now() / HOUR_MS) * HOUR_MS : Date.now());
  const figure = (exact: number | undefined): number | undefined =>
    blur && exact ? 10 ** Math.max(0, Math.ceil(Math.log10(exact))) : exact;
  const logger = pino(
    {
      level: settings['log-level'] ?? 'info',
      base: null,
      timestamp: () => `,"time":"${new Date(now()).toISOString()}"`,
      formatters: { level: (level) => ({ level }) },
    },
    pino.destination(process.stderr.fd),
  );
  return ({ level, address, bytes, seconds, ...entry }) =>
    logger[level]({
      ...entry,
      address: settings['log-addresses'] ? address : undefined,
      bytes: figure(bytes),
      seconds: figure(seconds),
    });
}
