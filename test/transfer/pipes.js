// Two ends of a transfer in one process, joined by pipes that hold little.
import { setImmediate } from 'node:timers/promises';
import { systemClock } from '../../src/base/clock.js';
import { NtError, toNtError } from '../../src/base/errors.js';
import { Condition } from '../../src/base/waiting.js';
import { nodeCodec } from '../../src/node/platform/codec.js';
import { openSink, openSource } from '../../src/node/disk/index.js';
import { TYPES } from '../../src/transfer/messages.js';
import { receiveTransfer, sendTransfer } from '../../src/transfer/index.js';
import { MAX_MESSAGE_BYTES } from '../../src/tunnel/channel.js';

export const MIB = 1024 * 1024;

/**
 * A `send` resolves only once the other end has taken the message, which is the least room a pipe can have.
 * `tap(message, pipe)` runs before each of the sender's messages goes, and may wait or throw.
 */
export function pipePair({ messageBytes = 64 * 1024, tap } = {}) {
  const life = new AbortController();
  const changed = new Condition();
  const asking = new Set();
  const end = (outbox, inbox, watch) => {
    let sending = Promise.resolve();
    const pipe = {
      messageBytes,
      congestedMs: 0,
      signal: life.signal,
      send(message) {
        const send = async () => {
          if (message.length < 1 || message.length > MAX_MESSAGE_BYTES) throw new RangeError('message size');
          await watch?.(message, pipe);
          await setImmediate();
          life.signal.throwIfAborted();
          outbox.push(new Uint8Array(message));
          changed.notify();
          await changed.until(() => outbox.length === 0, life.signal);
        };
        return (sending = sending.then(send));
      },
      /** Resolves once the other end has dealt with everything, and asks for more. */
      caughtUp: () => changed.until(() => asking.has(outbox), life.signal),
      async receive() {
        asking.add(inbox);
        changed.notify();
        await changed.until(() => inbox.length > 0, life.signal);
        asking.delete(inbox);
        const message = inbox.shift();
        changed.notify();
        return message;
      },
    };
    return pipe;
  };
  const [forth, back] = [[], []];
  return { sender: end(forth, back, tap), receiver: end(back, forth), fail: (error) => life.abort(error) };
}

export function recorder() {
  const events = [];
  const of = (name) => events.filter(({ event }) => event === name);
  return {
    events,
    of,
    warnings: () => of('warning').map(({ message }) => message),
    emit: (event) => events.push(event),
    log: () => {},
  };
}

/** Ends one side as a session does: a failure reaches the peer, and the source or sink is closed. */
export async function settle(work, pipes, reporter, end) {
  try {
    return { ...reporter, ...(await work) };
  } catch (thrown) {
    pipes.fail(toNtError(thrown));
    return { ...reporter, error: thrown };
  } finally {
    await end?.close();
  }
}

export function receiveInto(sink, pipes, reporter, options) {
  const work = receiveTransfer(pipes.receiver, sink, {
    reporter,
    clock: systemClock,
    codec: nodeCodec,
    ...options,
  });
  return settle(work, pipes, reporter, sink);
}

/**
 * Carries `input` (or a ready source) to a sink opened with `destination`. Each side of the result has its
 * events, and its outcome or `error`. `wire` counts the bytes of the sender's messages by type.
 */
export async function attempt(
  input,
  destination,
  { send, receive, tap, messageBytes, ...sourceOptions } = {},
) {
  const wire = Object.fromEntries(Object.keys(TYPES).map((type) => [type, 0]));
  const count = async (message, pipe) => {
    wire[Object.keys(TYPES).find((type) => TYPES[type] === message[0])] += message.length - 1;
    try {
      await tap?.({ wire, message, pipe });
    } catch (thrown) {
      pipes.fail(toNtError(thrown));
    }
  };
  const pipes = pipePair({ messageBytes, tap: count });
  const [reporter, theirs] = [recorder(), recorder()];
  const source = input.manifest
    ? input
    : await openSource(input, sourceOptions, reporter, pipes.sender.signal);
  const sink = destination.open ? destination : await openSink(destination, theirs);
  const sending = sendTransfer(pipes.sender, source, {
    reporter,
    clock: systemClock,
    codec: nodeCodec,
    ...send,
  });
  const [sent, received] = await Promise.all([
    settle(sending, pipes, reporter, source),
    receiveInto(sink, pipes, theirs, receive),
  ]);
  return { sent, received, wire, files: sink.files };
}

/** As `attempt`, but both sides must succeed. */
export async function carry(...args) {
  const result = await attempt(...args);
  const error = result.sent.error ?? result.received.error;
  if (error) throw error;
  return result;
}

/** Carries the whole messages that fit this many bytes of data, and then loses the peer. */
export async function interrupt(input, destination, bytes, options) {
  const lost = new NtError('peer-lost', 'cut');
  const tap = async ({ wire, message, pipe }) => {
    if (wire.data <= bytes && message[0] !== TYPES.end) return;
    await pipe.caughtUp();
    throw lost;
  };
  const { received } = await attempt(input, destination, { ...options, tap });
  if (received.error !== lost) throw received.error ?? new Error('the transfer was not interrupted');
}

/** A `tap` that runs `effect` once, when the receiver has dealt with the first 128 KiB or so. */
export function midway(effect) {
  let pending = true;
  return async ({ wire, pipe }) => {
    if (!pending || wire.data < MIB / 8) return;
    pending = false;
    await pipe.caughtUp();
    effect();
  };
}
