import { send, type Input, type TransferEvent } from '../../browser.js';
import { Transfer, type PageContext } from './transfer.js';
import { showSent } from '../screens/result.js';
import { showShare } from '../screens/share.js';
import { receiveCommand, shareLink } from '../server.js';

export function startSending(input: Input | Promise<Input>, pq: boolean, page: PageContext): Promise<void> {
  const transfer = new Transfer(page);
  let started = false;
  const follow = (event: TransferEvent): void => {
    if (event.event === 'code') {
      const { code } = event;
      const needsToken = Boolean(page.token);
      showShare({ code, link: shareLink(code), command: receiveCommand(code), needsToken }, transfer.cancel);
    } else if (event.event === 'sas') {
      transfer.showWaiting('Waiting for them to accept');
    } else if (event.event === 'progress' && !started) {
      started = true;
      transfer.showProgress('Sending');
    }
  };
  return transfer.run(async () => {
    transfer.showWaiting('Getting a code');
    const outcome = await send(await input, { ...transfer.options(pq, follow), pq });
    showSent(transfer.summary(outcome), page.back);
  });
}
