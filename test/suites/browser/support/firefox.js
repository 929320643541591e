// Drives a stock Firefox over WebDriver BiDi. Playwright needs commands that the ESR releases do not have yet.
import { EventEmitter, once } from 'node:events';
import { expect } from 'vitest';
import { WebSocket } from 'ws';
import { start } from '../../../support/nt.js';
import { scratch } from '../../../support/scratch.js';
import { onPath } from './chromium.js';

async function connect(url) {
  const socket = new WebSocket(`${url}/session`);
  const messages = new EventEmitter();
  socket.on('message', (data) => {
    const message = JSON.parse(data);
    messages.emit(String(message.id ?? message.method), message);
  });
  await once(socket, 'open');
  let lastId = 0;
  return {
    next: async (event) => (await once(messages, event))[0].params,
    async call(method, params) {
      socket.send(JSON.stringify({ id: ++lastId, method, params }));
      const [{ error, message, result }] = await once(messages, String(lastId));
      if (error) throw new Error(`${method}: ${error}: ${message}`);
      return result;
    },
  };
}

/** Starts Firefox until the test ends, with one tab. */
export async function startFirefox() {
  const [home, downloads] = [scratch(), scratch()];
  const flags = ['--headless', '--remote-debugging-port=0', '--profile', home];
  const firefox = start([onPath('firefox-esr'), ...flags], { env: { HOME: home } });
  const { call, next } = await connect((await firefox.printed(/BiDi listening on (ws:\S+)\n/))[1]);
  await call('session.new', { capabilities: {} });
  await call('session.subscribe', { events: ['browsingContext.downloadEnd'] });
  await call('browser.setDownloadBehavior', {
    downloadBehavior: { type: 'allowed', destinationFolder: downloads },
  });
  const { context } = await call('browsingContext.create', { type: 'tab' });

  const evaluate = async (expression) =>
    (await call('script.evaluate', { expression, target: { context }, awaitPromise: true })).result;
  const shown = async () => (await evaluate("document.querySelector('main').innerText")).value;
  const find = async (selector, text = '') => {
    const all = `[...document.querySelectorAll(${JSON.stringify(selector)})]`;
    const look = () => evaluate(`${all}.find((node) => node.textContent.includes(${JSON.stringify(text)}))`);
    await expect
      .poll(async () => (await look()).type === 'node' || shown(), { timeout: 60_000, message: text })
      .toBe(true);
    return { sharedId: (await look()).sharedId };
  };
  const click = async (selector, text) => {
    const origin = { type: 'element', element: await find(selector, text) };
    const actions = [
      { type: 'pointerMove', x: 0, y: 0, origin },
      { type: 'pointerDown', button: 0 },
      { type: 'pointerUp', button: 0 },
    ];
    await call('input.performActions', { context, actions: [{ type: 'pointer', id: 'mouse', actions }] });
  };

  return {
    downloads,
    shown,
    click,
    open: (url) => call('browsingContext.navigate', { context, url, wait: 'complete' }),
    sees: (title) => find('h1', title),
    press: (label) => click('main button', label),
    choose: async (files) => call('input.setFiles', { context, element: await find('[type=file]'), files }),
    /** Resolves with `status`, and `filepath` if that is `complete`. */
    downloadEnd: () => next('browsingContext.downloadEnd'),
  };
}
