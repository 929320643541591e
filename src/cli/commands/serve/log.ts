import pino from 'pino';
import type { LogEntry } from '../../../../signaling/index.js';
import type { ServeSettings } from './flags.js';

const HOUR_MS = 3600_000;
const MOST_UNWRITTEN_BYTES = 2 ** 20;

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
    lossy(process.stderr),
  );
  return ({ level, address, bytes, seconds, ...entry }) =>
    logger[level]({
      ...entry,
      address: settings['log-addresses'] ? address : undefined,
      bytes: figure(bytes),
      seconds: figure(seconds),
    });
}

/** A full disk or a stalled reader costs lines, and never the service. pino's own destination dies of either. */
function lossy(stream: NodeJS.WriteStream): pino.DestinationStream {
  stream.on('error', () => undefined);
  return {
    write(line) {
      if (stream.writableLength < MOST_UNWRITTEN_BYTES) stream.write(line);
    },
  };
}
