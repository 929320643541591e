// A peer that says exactly what a test tells it to. It is written from docs/protocol/transfer.md, not from src.
import { systemClock } from '../../src/base/clock.js';
import { NtError } from '../../src/base/errors.js';
import { nodeCodec } from '../../src/node/platform/codec.js';
import { openSink } from '../../src/node/disk/index.js';
import { sendTransfer } from '../../src/transfer/index.js';
import { pipePair, receiveInto, recorder, settle } from './pipes.js';

export const raw = (type, body) => Buffer.concat([Buffer.of(type), Buffer.from(body)]);
export const json = (type, value) => raw(type, JSON.stringify(value));

export const file = (depth, name, size = 1, mode = 0o644) => [0, depth, name, mode, 0, size];
export const folder = (depth, name, mode = 0o755) => [1, depth, name, mode, 0, 0];
export const symlink = (depth, name, target) => [2, depth, name, 0o777, 0, target];

export const offer = (rows, kind = 'files') => [json(1, { kind, entries: rows.length }), json(2, rows)];
export const data = (bytes) => raw(6, bytes);
export const end = (bytes) => json(8, { bytes });

/** An offer of these rows with as many bytes as they list, each an `x`. */
export function whole(rows) {
  const bytes = rows.reduce((sum, row) => sum + (row[0] === 0 ? row[5] : 0), 0);
  return [...offer(rows), ...(bytes > 0 ? [data('x'.repeat(bytes))] : []), end(bytes)];
}

/** Says the messages without heeding any answer. If the other side then waits for more, the peer is lost. */
function recite(messages, pipes, own, other) {
  const heard = [];
  const [receive, queue] = [other.receive, [...messages]];
  other.receive = () => {
    if (queue.length === 0) pipes.fail(new NtError('peer-lost', 'The script has ended.'));
    else void Promise.allSettled([own.send(queue.shift())]);
    return receive();
  };
  const listen = async () => {
    for (;;) heard.push(Buffer.from(await own.receive()));
  };
  void Promise.allSettled([listen()]);
  return heard;
}

/** Plays a sender to the real receiver. The result has its outcome or `error`, and what it said as `heard`. */
export async function playSender(messages, destination, options) {
  const [pipes, reporter] = [pipePair(), recorder()];
  const sink = await openSink(destination, reporter);
  const heard = recite(messages, pipes, pipes.sender, pipes.receiver);
  return { ...(await receiveInto(sink, pipes, reporter, options)), heard, files: sink.files };
}

/** Plays a receiver to the real sender. */
export async function playReceiver(messages, source) {
  const [pipes, reporter] = [pipePair(), recorder()];
  const heard = recite(messages, pipes, pipes.receiver, pipes.sender);
  const work = sendTransfer(pipes.sender, source, { reporter, clock: systemClock, codec: nodeCodec });
  const result = await settle(work, pipes, reporter, source);
  // The script's receipt does not wait for the sender's last message, so that may still be on its way.
  await Promise.allSettled([pipes.sender.send(raw(255, ''))]);
  return { ...result, heard: heard.filter(([type]) => type !== 255) };
}
