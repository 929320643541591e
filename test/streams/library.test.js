// The library's connection, over a real server and real links.
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createServer, host, join, receive, send } from '../../src/index.js';
import { LOOPBACK } from '../support/nt.js';
import { noise } from '../support/scratch.js';

let server;
beforeAll(async () => (server = await createServer({ host: '127.0.0.1', port: 0 })));
afterAll(() => server.close());

const via = (options) => ({ server: server.url, interface: LOOPBACK, ...options });
const bytesOf = async (readable) => Buffer.from(await new Response(readable).arrayBuffer());

/** Starts a host, and resolves with its code and what it comes to. */
function hosting(start = host, options = {}) {
  return new Promise((resolve, reject) => {
    const result = start(via({ ...options, onEvent: ({ code }) => code && resolve({ code, result }) }));
    result.catch(reject);
  });
}

async function connected(options) {
  const { code, result } = await hosting(host, options);
  const sides = await Promise.all([result, join(code, via())]);
  onTestFinished(() => Promise.allSettled(sides.map((side) => side.close())));
  return sides;
}

test.each(['tcp', 'webrtc', 'relay'])(
  'web streams echo over %s, and one close ends both sides',
  async (path) => {
    const [near, far] = await connected({ path });
    const sent = noise()(3_000_000);
    const { readable, writable } = far.open();
    const echoing = near.accept().then((stream) => stream.readable.pipeTo(stream.writable));
    const [echoed] = await Promise.all([
      bytesOf(readable),
      new Blob([sent]).stream().pipeTo(writable),
      echoing,
    ]);
    expect([echoed.equals(sent), near.role, far.role, far.path]).toEqual([true, 'host', 'guest', path]);
    await far.close();
    expect([await near.closed, await near.accept()]).toEqual([undefined, undefined]);
  },
);

test('close delivers what was written', async () => {
  const [near, far] = await connected();
  await new Blob(['last words']).stream().pipeTo(near.open().writable);
  await near.close();
  expect(String(await bytesOf((await far.accept()).readable))).toBe('last words');
});

test('aborting a write that waits for a stalled reader resets the stream', async () => {
  const [near, far] = await connected();
  const writer = near.open().writable.getWriter();
  const writing = writer.write(new Uint8Array(2 ** 20));
  const { readable } = await far.accept();
  await Promise.allSettled([writer.abort('enough'), writing]);
  await expect(readable.pipeTo(new WritableStream())).rejects.toMatchObject({
    code: 'reset',
    message: expect.stringContaining('enough'),
  });
});

test("a side's signal ends the connection, and the other is told", async () => {
  const controller = new AbortController();
  const [near, far] = await connected({ signal: controller.signal });
  controller.abort();
  await expect(near.closed).rejects.toMatchObject({ code: 'aborted' });
  await expect(far.accept()).rejects.toMatchObject({ code: 'cancelled' });
});

test('an issued code for the wrong call is refused unspent, with the right command', async () => {
  const { code, result } = await hosting();
  expect(code).toMatch(/^\d+(-[a-z]+){3}-io$/);
  await expect(receive(code, via({ memory: true }))).rejects.toMatchObject({
    code: 'usage',
    hint: 'Run: nt pipe CODE',
  });
  const [near] = await Promise.all([result, join(code, via())]);
  await near.close();
});

test('a chosen code that was given for a file opens no connection', async () => {
  const { code, result } = await hosting((options) => send({ text: 'x' }, options), {
    code: 'memo-correct-horse',
  });
  await expect(join(code, via())).rejects.toMatchObject({ code: 'usage', hint: 'Run: nt recv CODE' });
  await expect(result).rejects.toMatchObject({ code: 'usage', message: 'The other side came for a pipe.' });
});
