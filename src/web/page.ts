// The page's entry: finds out what the server allows, then shows the first screen.
import { readCode } from '../browser.js';
import { byId, el } from './ui/dom.js';
import { setFragment, takeFragment } from './fragment.js';
import { startReceiving } from './transfer/receive.js';
import { Transfer } from './transfer/transfer.js';
import { showChoose } from './screens/choose.js';
import { checkCode, showEnterCode } from './screens/enter-code.js';
import { showInvitation } from './screens/invitation.js';
import { showNeedsCode } from './screens/needs-code.js';
import { askToken } from './screens/token.js';
import { showWaiting } from './screens/waiting.js';
import { answerRequest, startSending } from './transfer/send.js';
import { probeServer, type Access } from './server.js';
import { showTabs } from './ui/screen.js';

const PLAIN_HTTP =
  'This page came over plain http, so use it only on a network you trust. Downloads cannot stream to disk here.';
/** A quicker answer needs no screen of its own, which would only flash. */
const SLOW_PROBE_MS = 500;

let token: string | undefined;
let canIssueCodes = true;

const tabs = { Send: openSend, Receive: () => openReceive() };

const isRequest = (code: string): boolean => readCode(code).purpose === 'request';

function openSend(): void {
  if (!canIssueCodes) showNeedsCode(tabs.Receive);
  else
    showChoose({
      chosen: (input, pq) => void startSending(input, pq, { token, back: openSend }),
      back: openSend,
    });
  showTabs(tabs, 'Send');
}

/** Nothing is spent until the user has chosen. Until then the code is in the address, since a phone may reload. */
function openRequest(code: string): void {
  const chooseAgain = (): void => openRequest(code);
  setFragment(code);
  showChoose({
    requestCode: code,
    chosen(input) {
      setFragment(undefined);
      void answerRequest(input, code, { token, back: openSend }, chooseAgain);
    },
    back: chooseAgain,
  });
  showTabs({ ...tabs, Send: chooseAgain }, 'Send');
}

function openReceive(linked?: string): void {
  const join = (code: string): void => {
    if (isRequest(code)) return openRequest(code);
    setFragment(undefined);
    void startReceiving(code, { token, back: tabs.Receive });
  };
  const result = linked === undefined ? undefined : checkCode(linked);
  if (!result || 'problem' in result) showEnterCode(join, linked);
  else if (isRequest(result.code)) return openRequest(result.code);
  else showInvitation(result.code, () => join(result.code));
  showTabs(tabs, 'Receive');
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
  canIssueCodes = access === 'open';
  if (fragment.code || !canIssueCodes) openReceive(fragment.code || undefined);
  else openSend();
}

if (!isSecureContext) byId('footer').prepend(el('p', {}, PLAIN_HTTP));

// A file dropped where it is not wanted would otherwise replace the page.
for (const name of ['dragover', 'drop'] as const)
  addEventListener(name, (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault());

addEventListener('hashchange', () => Transfer.active || void start());
void start();
