// The two directions of magic-wormhole's protocol in Node. The library loads this on demand.
import { NtError } from '../../base/errors.js';
import type { Outcome } from '../../base/events.js';
import type { Scope } from '../../connection/index.js';
import { checkSenderOptions } from '../../transfer/over-connection.js';
import { checkWordCount, readCode } from '../../wormhole/code/code.js';
import { setUp } from '../../wormhole/setup.js';
import { receiveInto } from '../../wormhole/transfer/receive.js';
import { sendSource } from '../../wormhole/transfer/send.js';
import { openSink, openSource } from '../disk/index.js';
import type { Input, ReceiveOptions, ReceiveResult, SendOptions } from '../library/options.js';
import { wormholePlatform } from './platform.js';

export async function send(input: Input, options: SendOptions, scope: Scope): Promise<Outcome> {
  checkSenderOptions(options);
  checkWordCount(options.words);
  const setup = setUp('sender', wormholePlatform(options, scope.reporter), options, scope);
  if (options.keepGoing)
    throw new NtError('usage', 'A magic-wormhole receiver cannot be told what is left out.', {
      hint: 'Send without --keep-going.',
    });
  const source = await openSource(input, options, scope.reporter, scope.signal);
  return sendSource(setup, source, options).finally(() => source.close());
}

export async function receive(text: string, options: ReceiveOptions, scope: Scope): Promise<ReceiveResult> {
  const setup = setUp('receiver', wormholePlatform(options, scope.reporter), options, scope);
  // Read first, since a mistyped code should not leave a new, empty folder behind.
  const code = readCode(text);
  const sink = await openSink(options, scope.reporter);
  const received = await receiveInto(setup, code, sink, options).finally(() => sink.close());
  return sink.files ? { ...received, files: sink.files } : received;
}
