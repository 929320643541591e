import { Meter } from '../../base/meter.js';
import type { Offer, Path } from '../../browser.js';
import { button, el } from '../ui/dom.js';
import { formatBytes, formatDuration } from '../ui/format.js';
import { announce, show } from '../ui/screen.js';
import { actions, aside, nameList, sasLine } from '../ui/components.js';

export interface Status {
  bytes: number;
  /** Absent until there is a link, and while every link is lost. */
  path: Path | undefined;
}

export const PATH_NAMES: Record<Path, string> = {
  webrtc: 'Direct, over WebRTC',
  tcp: 'Direct, over TCP',
  relay: 'Through the relay, still encrypted',
};

const REDRAW_MS = 500;
const RECONNECTING = 'Connection lost. Reconnecting…';

/** Draws `status`, which the caller goes on changing, until another screen is shown. */
export function showProgress(
  { title, offer, sas }: { title: string; offer: Offer; sas: string | undefined },
  status: Readonly<Status>,
  cancel: () => void,
): void {
  const bar = el('div', { role: 'progressbar', 'aria-labelledby': 'title' });
  const track = el('div', { class: 'track' }, bar);
  const [share, amount, pace, route] = [el('strong'), el('span'), el('span'), el('span')];
  const leaving = show(
    title,
    el(
      'div',
      { class: 'card status' },
      offer.names.length > 0 && nameList(offer.names),
      el('p', { class: 'stats' }, share, amount),
      track,
      el('p', { class: 'stats aside' }, route, pace),
    ),
    el('div', {}, aside('Keep this page open until it is done.'), sas && sasLine(sas)),
    actions(button('Cancel', cancel)),
  );

  const meter = new Meter();
  const draw = (): void => {
    const { bytes, path } = status;
    const total = offer.bytes;
    share.textContent = total ? `${Math.floor((100 * bytes) / total)}%` : formatBytes(bytes);
    document.title = `${share.textContent} · ${title} · nt`;
    if (total) {
      amount.textContent = `${formatBytes(bytes)} of ${formatBytes(total)}`;
      bar.setAttribute('aria-valuenow', String(Math.floor((100 * bytes) / total)));
      bar.style.setProperty('--done', `${(100 * bytes) / total}%`);
    }
    track.classList.toggle('pending', !path || !total);

    const rate = meter.sample(performance.now(), bytes);
    const left = rate && total ? ` · ${formatDuration((total - bytes) / rate)} left` : '';
    pace.textContent = rate && path ? `${formatBytes(rate)}/s${left}` : '';

    const label = path ? PATH_NAMES[path] : RECONNECTING;
    if (route.textContent !== label) announce((route.textContent = label));
  };
  draw();
  const timer = setInterval(draw, REDRAW_MS);
  leaving.addEventListener('abort', () => clearInterval(timer));
}
