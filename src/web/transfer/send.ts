import { NtError, readCode, send, type ErrorCode, type Input, type TransferEvent } from '../../browser.js';
import { showSent } from '../screens/result.js';
import { showShare } from '../screens/share.js';
import { commandFor, shareLink } from '../server.js';
import { Transfer, type PageContext } from './transfer.js';

/** The failures before the digits after which a request's code is of no more use. */
const SPENDS_CODE: ErrorCode[] = ['wrong-code', 'unknown-code', 'peer-lost', 'version', 'protocol'];

/** Issues a code, and sends to whoever enters it. */
export function startSending(input: Input | Promise<Input>, pq: boolean, page: PageContext): Promise<void> {
  const transfer = new Transfer(page);
  return transfer.run(async () => {
    transfer.showWaiting('Getting a code');
    const outcome = await send(await input, { ...transfer.options(pq, screensFor(transfer, page)), pq });
    showSent(transfer.summary(outcome), 'Send something else', page.back);
  });
}

/** Sends to a request. A transfer that ends with the code unspent leads to `chooseAgain`, not back. */
export function answerRequest(
  input: Input | Promise<Input>,
  code: string,
  page: PageContext,
  chooseAgain: () => void,
): Promise<void> {
  let spent = false;
  const transfer = new Transfer({ ...page, back: () => (spent ? page.back() : chooseAgain()) });
  return transfer.run(async () => {
    transfer.showWaiting('Connecting');
    try {
      const options = transfer.options(readCode(code).pq, screensFor(transfer, page));
      const outcome = await send(await input, { ...options, code });
      showSent(transfer.summary(outcome), 'Done', page.back);
    } catch (error) {
      spent = transfer.sas !== undefined || (error instanceof NtError && SPENDS_CODE.includes(error.code));
      throw error;
    }
  });
}

/** Shows the screen that each of a sender's events calls for. */
function screensFor(transfer: Transfer, { token }: PageContext): (event: TransferEvent) => void {
  let started = false;
  return (event) => {
    if (event.event === 'code') {
      const { code } = event;
      const share = { code, link: shareLink(code), command: commandFor('send', code) };
      showShare({ ...share, needsToken: Boolean(token) }, transfer.cancel);
    } else if (event.event === 'sas') {
      transfer.showWaiting('Waiting for them to accept');
    } else if (event.event === 'progress' && !started) {
      started = true;
      transfer.showProgress('Sending');
    }
  };
}
