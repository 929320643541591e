import { printable } from '../../../base/printable.js';
import { diagnose, type Finding } from '../../../node/doctor/index.js';
import { writeEvent } from '../../terminal/display/json.js';
import { paint } from '../../terminal/display/paint.js';
import { wrap } from '../../terminal/display/wrap.js';
import { printLine } from '../../terminal/stdout.js';
import { finishWith } from '../../exit.js';
import { FAILURES } from '../../failure.js';
import type { NetworkFlags, OutputFlags } from '../../settings/flags.js';
import { withDisplay } from '../../with-display.js';
import { loadSettings } from '../../settings/load.js';

const MARKS = { ok: ['green', 'ok  '], warning: ['yellow', 'warn'], failed: ['red', 'FAIL'] } as const;

/** Prints each finding as it comes, and exits as a transfer from here would. */
export function runDoctor(flags: NetworkFlags & OutputFlags): Promise<void> {
  return withDisplay(flags, { sharesScreen: true }, async (display, signal) => {
    const onLog = (message: string): void => display.log(message);
    let canMeet = false;
    for await (const finding of diagnose({ ...(await loadSettings(flags)), onLog }, signal)) {
      if (flags.json) writeEvent({ event: 'finding', ...finding });
      else await printLine(describe(finding));
      canMeet ||= finding.status === 'ok' && (finding.topic === 'server' || finding.topic === 'lan');
      if (finding.topic === 'summary' && finding.status === 'failed')
        finishWith(FAILURES[canMeet ? 'no-link' : 'signaling'].status);
    }
  });
}

function describe({ topic, status, message, hint }: Finding): string {
  const fitted = (text: string, lead: number): string => wrap(printable(text), lead, process.stdout);
  const advice = (lead: number): string =>
    hint === undefined ? '' : `\n${' '.repeat(lead)}${paint('dim', fitted(hint, lead), process.stdout)}`;
  if (topic === 'summary') return `\n${paint('bold', fitted(message, 0), process.stdout)}${advice(0)}`;
  const [style, mark] = MARKS[status];
  const lead = mark.length + 2;
  return `${paint(style, mark, process.stdout)}  ${fitted(message, lead)}${advice(lead)}`;
}
