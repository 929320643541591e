import { send, type Input, type TransferEvent } from '../browser.js';
import { Run, type Setting } from './run.js';
import { showSent } from './screens/ending.js';
import { showShare } from './screens/share.js';
import { receiveCommand, shareLink } from './server.js';

export function startSending(input: Input | Promise<Input>, pq: boolean, setting: Setting): Promise<void> {
  const run = new Run(setting);
  let flowing = false;
  const follow = (event: TransferEvent): void => {
    if (event.event === 'code') {
      const { code } = event;
      const needsToken = Boolean(setting.token);
      showShare({ code, link: shareLink(code), command: receiveCommand(code), needsToken }, run.cancel);
    } else if (event.event === 'sas') {
      run.showWaiting('Waiting for them to accept');
    } else if (event.event === 'progress' && !flowing) {
      flowing = true;
      run.showProgress('Sending');
    }
  };
  return run.perform(async () => {
    run.showWaiting('Getting a code');
    const outcome = await send(await input, { ...run.options(pq, follow), pq });
    showSent(run.delivery(outcome), setting.back);
  });
}
