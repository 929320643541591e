import { cannot } from '../../node/disk/disk.js';
import { flushStream } from '../../node/disk/sinks/stream-sink.js';
import { receiveInto, sendFrom } from '../../node/streams/pump.js';
import { endStdout, openStdin } from '../../node/streams/stdio.js';
import type { Endpoint } from '../../streams/endpoint.js';
import type { Display } from './display/display.js';
import { warnAboutStdio } from './stdio-warnings.js';
import { payloadOutput } from './stdout.js';

/** Runs `work` with stdin and stdout as an endpoint. A stdin that cannot be read fails before it starts. */
export async function withStdio(
  display: Display,
  work: (endpoint: Endpoint) => Promise<void>,
): Promise<void> {
  const input = openStdin();
  const output = payloadOutput();
  if (process.platform === 'win32')
    for (const name of ['stdin', 'stdout'] as const) warnAboutStdio(name, display);
  let typingIsOver = false;

  const endpoint: Endpoint = {
    send: (stream) =>
      sendFrom(input, stream).catch((cause) => (typingIsOver ? undefined : cannot('read stdin')(cause))),
    async receive(stream) {
      const failed = cannot('write to stdout');
      await receiveInto(stream, output.stream).catch(failed);
      await output.finish();
      await flushStream(output.stream).catch(failed);
      endStdout();
      if (!process.stdin.isTTY || input.readableEnded) return;
      if (process.stdout.isTTY)
        return display.say('The other side has finished. End your input to finish too.');
      // As in `nt pipe CODE | tar -x`, where nobody means to type.
      typingIsOver = true;
      input.destroy();
    },
  };
  await work(endpoint).finally(() => input.destroy());
}
