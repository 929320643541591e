// The page's entry: finds out what the server allows, then shows the first screen.
import { byId, el } from './ui/dom.js';
import { setFragment, takeFragment } from './fragment.js';
import { startReceiving } from './receiving.js';
import { Run } from './run.js';
import { showChoose } from './screens/choose.js';
import { checkCode, showEnter } from './screens/enter.js';
import { showInvitation } from './screens/invitation.js';
import { showReceiveOnly } from './screens/receive-only.js';
import { askToken } from './screens/token.js';
import { showWaiting } from './screens/waiting.js';
import { startSending } from './sending.js';
import { probeServer, type Access } from './server.js';
import { showModes } from './ui/stage.js';

const PLAIN_HTTP =
  'This page came over plain http, so use it only on a network you trust. Downloads cannot stream to disk here.';
/** A quicker answer needs no screen of its own, which would only flash. */
const SLOW_PROBE_MS = 500;

let token: string | undefined;
let canSend = true;

const modes = { Send: openSend, Receive: () => openReceive() };

function openSend(): void {
  if (!canSend) showReceiveOnly(modes.Receive);
  else
    showChoose({
      chosen: (input, pq) => void startSending(input, pq, { token, back: openSend }),
      back: openSend,
    });
  showModes(modes, 'Send');
}

function openReceive(linked?: string): void {
  const join = (code: string): void => {
    setFragment(undefined);
    void startReceiving(code, { token, back: modes.Receive });
  };
  const result = linked === undefined ? undefined : checkCode(linked);
  if (result && 'code' in result) showInvitation(result.code, () => join(result.code));
  else showEnter(join, linked);
  showModes(modes, 'Receive');
}

async function probe(): Promise<Access> {
  const slow = setTimeout(() => showWaiting('Reaching the server'), SLOW_PROBE_MS);
  return probeServer(token).finally(() => clearTimeout(slow));
}

async function start(): Promise<void> {
  const fragment = takeFragment();
  token = fragment.token ?? token;
  let access = await probe();
  while (access === 'locked') {
    token = await askToken(token !== undefined);
    access = await probe();
  }
  canSend = access === 'open';
  if (fragment.code || !canSend) openReceive(fragment.code || undefined);
  else openSend();
}

if (!isSecureContext) byId('footer').prepend(el('p', {}, PLAIN_HTTP));

// A file dropped where it is not wanted would otherwise replace the page.
for (const name of ['dragover', 'drop'] as const)
  addEventListener(name, (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault());

addEventListener('hashchange', () => Run.active || void start());
void start();
