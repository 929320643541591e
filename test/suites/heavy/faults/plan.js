// Decides from a seed what each run sends, and what goes wrong when.
import { noise } from '../../../support/scratch.js';

const SIDES = ['sender', 'receiver'];
const FAULTS = [
  { fault: 'cut' },
  { fault: 'outage' },
  ...['SIGKILL', 'SIGINT', 'SIGTERM', 'full disk'].flatMap((fault) =>
    SIDES.map((victim) => ({ fault, victim })),
  ),
];
const OUTPUTS = ['file', 'tree', 'pipe', 'redirection'];
const MOMENTS = ['last byte', 'afterwards', 'start', 'midway'];

/** So many runs pair each fault with each output, and with each kind of moment. */
export const ROUND = FAULTS.length * OUTPUTS.length;

export function planOf(seed, run) {
  const bytes = noise(`${seed} ${run}`);
  const between = (low, high) => low + ((high - low) * bytes(4).readUInt32BE()) / 2 ** 32;
  const oneOf = (...choices) => choices[Math.floor(between(0, choices.length))];

  const [fault, output] = [Math.floor(run / OUTPUTS.length) % FAULTS.length, run % OUTPUTS.length];
  const moment = MOMENTS[(fault + output + Math.floor(run / ROUND)) % MOMENTS.length];
  return {
    seed,
    run,
    ...FAULTS[fault],
    input: OUTPUTS[output] === 'tree' ? 'tree' : oneOf('file', 'pipe', 'redirection'),
    output: OUTPUTS[output],
    path: oneOf('tcp', 'tcp', 'webrtc', 'relay'),
    size: Math.floor(between(2e6, 4e6)),
    moment,
    /** How much has arrived when the delay begins. */
    share: { start: 0, midway: between(0.05, 0.6) }[moment] ?? 1,
    delayMs: between(0, moment === 'start' || moment === 'afterwards' ? 150 : 15),
    outageMs: between(100, 1500),
    /** For a file: an older one has its name, and is to be replaced. */
    overwrite: OUTPUTS[output] === 'file' && oneOf(true, false),
    /** For a file or a tree: after a failure, the user tries again. */
    retry: moment === 'last byte' || FAULTS[fault].fault === 'full disk',
  };
}
