import fc from 'fast-check';
import jsQR from 'jsqr';
import { afterEach, expect, test, vi } from 'vitest';
import { Meter } from '../../../src/base/meter.js';
import { plainProgress, progressLine } from '../../../src/cli/terminal/display/progress-line.js';
import { drawQr } from '../../../src/cli/terminal/display/qr.js';
import { describeRiskyNames } from '../../../src/cli/terminal/display/risky-names.js';
import { TextDisplay } from '../../../src/cli/terminal/display/text.js';
import { formatBytes, formatDuration } from '../../../src/cli/terminal/display/units.js';
import { describeOffer } from '../../../src/cli/terminal/display/wording.js';
import { wrap } from '../../../src/cli/terminal/display/wrap.js';
import { printableLines } from '../../../src/cli/terminal/stdout.js';

const HALFWAY = { state: 'moving', bytes: 50e6, total: 100e6, rate: 10e6, path: 'webrtc' };

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test('sizes have three digits, and durations two units', () => {
  const sizes = [0, 999, 1000, 9996, 999_499, 999_500, 2 ** 40];
  expect(sizes.map(formatBytes).join()).toBe('0 B,999 B,1.00 kB,10.0 kB,999 kB,1.00 MB,1.10 TB');
  expect([0, 59.6, 3599, 3660, 90_000].map(formatDuration).join()).toBe('0s,1m 00s,59m 59s,1h 01m,1d 01h');
});

test('the progress line fits every window', () => {
  const progress = fc.record({
    state: fc.constantFrom('moving', 'checking', 'reconnecting'),
    bytes: fc.maxSafeNat(),
    total: fc.option(fc.maxSafeNat()),
    rate: fc.option(fc.nat(), { nil: undefined }),
    path: fc.constantFrom('tcp', 'webrtc', 'relay', undefined),
  });
  fc.assert(
    fc.property(progress, fc.nat(200), (each, columns) => {
      const line = progressLine(each, columns);
      expect(line.length).toBeLessThanOrEqual(columns);
      expect(line).not.toMatch(/NaN|undefined|Infinity|-\d/);
    }),
    { numRuns: 1000 },
  );
});

test('a narrower window keeps what matters most', () => {
  const at = (columns) => progressLine(HALFWAY, columns).replace(/█+░+/, 'BAR').replace(/ +/g, ' ').trim();
  expect(at(78)).toBe('BAR 50% 50.0 MB of 100 MB 10.0 MB/s 5s left webrtc');
  expect(at(50)).toBe('BAR 50% 10.0 MB/s 5s left webrtc');
  expect(at(38)).toBe('50% 10.0 MB/s 5s left webrtc');
  expect(at(28)).toBe('50% 10.0 MB/s 5s left');
  expect(at(18)).toBe('50% 10.0 MB/s');
});

test('checking and reconnecting are named, and promise no time', () => {
  expect(plainProgress({ ...HALFWAY, state: 'checking' })).toBe('Checking, 50%, 50.0 MB of 100 MB, webrtc');
  expect(progressLine({ ...HALFWAY, state: 'reconnecting' }, 20)).toBe('Reconnecting  50%');
});

test('the rate falls to nothing in a stall', () => {
  const meter = new Meter();
  expect(meter.sample(0, 0)).toBeUndefined();
  expect(meter.sample(1000, 5000)).toBe(5000);
  expect(meter.sample(6000, 5000)).toBe(0);
});

test('off a terminal, progress is a plain line every few seconds', () => {
  vi.useFakeTimers();
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  const display = new TextDisplay({}, { role: 'sender' });
  display.show({ event: 'path', path: 'tcp' });
  for (let second = 0; second <= 4; second++) {
    display.show({ event: 'progress', bytes: second * 1e6, total: 10e6 });
    vi.advanceTimersByTime(1000);
  }
  display.show({ event: 'warning', message: 'Lost \x1b[2J', reconnecting: true });
  display.show({ event: 'path', path: 'relay' });
  expect(write.mock.calls.flat()).toEqual([
    'Connected over direct TCP.\n',
    '30%, 3.00 MB of 10.0 MB, 1.00 MB/s, 7s left, tcp\n',
    'Warning: Lost \\x1b[2J\n',
    'Reconnected over the relay.\n',
  ]);
});

test('an offer to be accepted shows every name, escaped, with dot names last', () => {
  const names = ['.ssh/', 'a\x1b[2J\u202e', ...Array.from({ length: 500 }, (_, n) => `photo${n}.jpg`)];
  const shown = describeOffer(
    { kind: 'files', names, files: 1501, folders: 1, bytes: 5 },
    { everyName: true },
  );
  expect(shown).toMatch(/^Offer: 1,501 files and 1 folder \(5 B\)\n {2}a\\x1b\[2J\\u202e, /);
  for (const name of names.slice(2)) expect(shown).toContain(name);
  expect(shown).toMatch(/\n {2}\.ssh\/$/);
});

test('risky names are found in any spelling, and no offer makes their lines long', () => {
  const long = Array.from({ length: 1000 }, (_, n) => `.${'\x1b'.repeat(250)}${n}`);
  const spellings = ['.SSH/', '.ſsh/', '.s\u200csh/', '.Bashrc'];
  const [hidden, trusted] = describeRiskyNames([...long, ...spellings, ...long]);
  expect(hidden).toMatch(/^Hidden: (\.[\\x1b]{29}…,? ){5}and 1995 more$/);
  expect(trusted).toBe('Other programs may run or trust: .ssh, .bashrc');
  expect(describeRiskyNames(['report.pdf', 'photos/'])).toEqual([]);
});

test('a sentence breaks at spaces on a terminal, and nowhere else', () => {
  const text = `The connection to ${'x'.repeat(40)} was refused, so nothing was sent.`;
  const lines = ['The connection to', 'x'.repeat(40), 'was refused, so nothing', 'was sent.'];
  expect(wrap(text, 2, { isTTY: true, columns: 28 })).toBe(lines.join('\n  '));
  expect(wrap(text, 2, {})).toBe(text);
});

test('text for a terminal keeps lines and tabs, and nothing else that acts', () => {
  expect(printableLines('a\tb\r\nc\rd\x1b[1m\x9b\n')).toBe('a\tb\nc\\x0dd\\x1b[1m\\x9b\n');
});

test('a decoder reads the QR code back to the link', () => {
  const link = 'http://192.168.1.20:40123/#4932-guitar-ocean-tiger';
  const rows = drawQr(link).split('\n');
  const scale = 4;
  const [width, height] = [rows[0].length * scale, rows.length * 2 * scale];
  const pixels = new Uint8ClampedArray(width * height * 4);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++) {
      const half = Math.floor(y / scale);
      const lit = (half % 2 ? '█▄' : '█▀').includes(rows[half >> 1][Math.floor(x / scale)]);
      pixels.fill(lit ? 255 : 0, (y * width + x) * 4, (y * width + x + 1) * 4);
    }
  expect(jsQR(pixels, width, height, { inversionAttempts: 'dontInvert' }).data).toBe(link);
});
