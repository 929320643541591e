// A peer that knows the code and then lies, and a relay that meddles.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { readHints } from '../../src/wormhole/transit/hints.js';
import { Transit } from '../../src/wormhole/transit/transit.js';
import { modeOf, read } from '../node/disk/trees.js';
import { webServer } from '../rooms/support/servers.js';
import { noise } from '../support/scratch.js';
import { offering, site, transitRelay } from './support.js';

const MIB = 2 ** 20;

function fields(size, values) {
  const bytes = Buffer.alloc(size);
  for (const [at, value] of Object.entries(values)) bytes.writeUInt32LE(value >>> 0, Number(at));
  return bytes;
}

/** The offer and the bytes of a deflated zip. An entry may say anything of itself, and `lies` go into the offer. */
function zipped(entries, lies) {
  const [parts, directory] = [[], []];
  let [end, numbytes] = [0, 0];
  for (const { path = 'a', data = 'data', packed = deflateRawSync(data), ...said } of entries) {
    const {
      size = data.length,
      crc = crc32(data),
      mode = 0o100644,
      offset = end,
      flags = 0,
      method = 8,
    } = said;
    const name = Buffer.from(path);
    const about = {
      8: flags | 0x800 | (method << 16),
      16: crc,
      20: packed.length,
      24: size,
      28: name.length,
    };
    directory.push(fields(46, { 0: 0x02014b50, 4: 0x314, ...about, 38: mode << 16, 42: offset }), name);
    numbytes += size;
    if (said.offset !== undefined) continue;
    parts.push(fields(30, { 0: 0x04034b50 }), packed);
    end += 30 + packed.length;
  }
  const ending = fields(22, { 0: 0x06054b50, 8: entries.length * 0x10001, 16: end });
  const zip = Buffer.concat([...parts, ...directory, ending]);
  const offer = { mode: 'zipfile/deflated', dirname: 'top', zipsize: zip.length, numfiles: entries.length };
  return [{ directory: { ...offer, numbytes, ...lies } }, zip];
}

async function receiveFrom(script) {
  const { scripted, receive, dir } = await site();
  const [sent, received] = await Promise.all([scripted('sender', script), receive({ dir: join(dir, 'in') })]);
  return { sent, received, dir };
}

test('a zip in any order, with entries for folders and fields that nt does not know, is unpacked', async () => {
  const large = Buffer.concat([noise()(MIB / 2), Buffer.alloc(MIB)]);
  const folder = { data: '', mode: 0o40750 };
  const entries = [{ path: 'b/c' }, { path: 'b.x', mode: 0o104755 }, { path: 'large', data: large }];
  entries.push({ path: 'b/', ...folder }, { path: 'hollow/', ...folder }, { path: './', ...folder });
  const { sent, dir } = await receiveFrom(offering(...zipped(entries, { numfiles: 3, novel: true })));
  expect(sent.receipt).toEqual({ ack: 'ok', sha256: expect.stringMatching(/^[\da-f]{64}$/) });
  expect(readdirSync(join(dir, 'in/top'), { recursive: true }).sort()).toEqual([
    'b',
    'b.x',
    'b/c',
    'hollow',
    'large',
  ]);
  expect(readFileSync(join(dir, 'in/top/large')).equals(large)).toBe(true);
  expect(modeOf(join(dir, 'in/top/b.x')) & 0o7100).toBe(0o100);
});

const zeros = Buffer.alloc(8 * MIB);
const padding = { data: '', packed: Buffer.from(`${'000000ffff'.repeat(200)}0300`, 'hex') };

test.for([
  ['a path that climbs out', 'not a safe name', zipped([{ path: '../out' }])],
  ['a path that climbs out later', 'not a safe name', zipped([{ path: 'a/../../../out' }])],
  ['a path that climbs out on Windows', 'not a safe name', zipped([{ path: '..\\out' }])],
  ['an absolute path', 'not a safe name', zipped([{ path: '/nt-test-absent/out' }])],
  ['a NUL in a name', 'not a safe name', zipped([{ path: 'a\0b' }])],
  ['a folder named ..', 'not a safe name', zipped([{}], { dirname: '..' })],
  ['a file named ../out', 'not a safe name', [{ file: { filename: '../out', filesize: 1 } }, 'x']],
  ['a link', 'is a link', zipped([{ data: '..', mode: 0o120777 }, { path: 'a/out' }])],
  ['a device', 'special file', zipped([{ mode: 0o060644 }])],
  ['a name twice', 'repeated', zipped([{}, { path: 'b' }, {}])],
  ['a file that is also a folder', 'repeated', zipped([{}, { path: 'a/b' }])],
  ['a wrong CRC', 'CRC', zipped([{ crc: 1 }])],
  ['a file that is smaller than it says', 'smaller', zipped([{ size: 5 }])],
  ['a file that is larger than it says', 'larger', zipped([{ size: 3 }])],
  ['a small bomb', 'damaged', zipped([{ data: zeros, size: 10 }])],
  ['a large bomb', 'larger', zipped([{ data: zeros, size: MIB }])],
  ['a bomb that only the offer hides', 'other files', zipped([{ data: zeros }], { numbytes: 10 })],
  [
    'a bomb of folders',
    'more folders',
    zipped([...'abcdefghijk'].map((name) => ({ path: `${name}/`.repeat(999) + name }))),
  ],
  ['more files than offered', 'other files', zipped([{}, { path: 'b' }], { numfiles: 1 })],
  ['files that share their bytes', 'overlap', zipped([padding, { ...padding, path: 'b', offset: 0 }])],
  ['a zip far larger than its files', 'far larger', zipped([{}], { zipsize: 2 ** 30 })],
  ['a file past the end of the zip', 'damaged', zipped([{ offset: MIB }])],
  ['data that does not inflate', 'damaged', zipped([{ packed: Buffer.of(7), size: MIB }])],
  ['an encrypted file', 'encrypted', zipped([{ flags: 1 }])],
  ['an unknown compression', 'unknown way', zipped([{ method: 14 }])],
  ['no zip at all', 'damaged', [zipped([], { zipsize: 4 })[0], 'junk']],
  ['more bytes than offered', 'more data', [{ file: { filename: 'a', filesize: 1 } }, 'xx']],
  ['a size below zero', 'malformed', [{ file: { filename: 'a', filesize: -1 } }]],
])('%s is refused, with nothing outside the part', async ([, words, script]) => {
  const { sent, received, dir } = await receiveFrom(offering(...script));
  expect(received.error).toMatchObject({ code: 'protocol', message: expect.stringContaining(words) });
  expect(sent.failed).toBe('cancelled');
  const outside = readdirSync(dir, { recursive: true }).filter((path) => !/^in\/\w+\.nt-part/.test(path));
  expect(outside).toEqual(['in']);
});

test.for([[{ hologram: {} }], zipped([], { mode: 'tar/zstd' })])(
  'the offer %j is not understood',
  async ([offer]) => {
    expect((await receiveFrom(offering(offer))).received.failed).toBe('version');
  },
);

test('a message too long for the mailbox is refused, not waited for', async () => {
  const replies = {
    claim: { type: 'claimed', mailbox: 'box' },
    ping: { type: 'pong' },
    add: { type: 'message', side: 'peer', phase: 'pake', body: '00'.repeat(MIB) },
  };
  const serve = (ws) =>
    ws.on('message', (data) => ws.send(JSON.stringify(replies[JSON.parse(data).type] ?? {})));
  const { port } = await webServer({ admit: () => serve });
  expect((await (await site()).receive({ server: `mailbox+ws://127.0.0.1:${port}` })).failed).toBe('limit');
});

test("a peer's reason for giving up stays text", async () => {
  const { received } = await receiveFrom(async (wormhole) => wormhole.send({ error: 'no\x1b[2J\nway' }));
  expect(received.error).toMatchObject({ code: 'cancelled', message: 'The sender gave up: no\\x1b[2J way' });
});

test.for([
  ['for other bytes', { ack: 'ok', sha256: '00'.repeat(32) }],
  ['that says no', { ack: 'failed' }],
])('a receipt %s is no success', async ([, receipt]) => {
  const { scripted, send } = await site();
  const [sent] = await Promise.all([
    send({ bytes: Buffer.from('data') }),
    scripted('receiver', async (wormhole) => {
      const [, hints] = await wormhole.expect('offer');
      const transit = await Transit.announce(wormhole);
      wormhole.send({ answer: { file_ack: 'ok' } });
      const { records } = await transit.connect(hints);
      await records.receive();
      await records.send(Buffer.from(JSON.stringify(receipt)));
    }),
  ]);
  expect(sent.failed).toBe('protocol');
});

/** Changes the first record of 50 bytes that passes. */
const onFirstRecord = (change) => {
  let seen = false;
  return (chunk) => {
    const at = chunk.indexOf(Buffer.of(0, 0, 0, 90));
    if (seen || at < 0) return chunk;
    seen = true;
    return Buffer.concat([
      chunk.subarray(0, at),
      change(chunk.subarray(at, at + 94)),
      chunk.subarray(at + 94),
    ]);
  };
};

test.for([
  ['alters', (record) => record.with(60, record[60] ^ 1)],
  ['repeats', (record) => Buffer.concat([record, record])],
  ['drops', () => Buffer.of()],
  ['lengthens', (record) => record.with(0, 0x7f)],
])('a relay that %s a record is found out', async ([, change]) => {
  const { transfer, dir } = await site();
  const { transit } = await transitRelay(onFirstRecord(change));
  const options = { transit, path: 'relay' };
  const { sent, received } = await transfer({ bytes: noise()(100) }, { ...options, limit: 1000 }, options);
  expect([sent.failed, received.failed]).toEqual(['cancelled', 'protocol']);
  expect(read(dir)).not.toHaveProperty('data');
});

test("strangers at the sender's port get no data, and do not keep the receiver out", async () => {
  const { scripted, send } = await site();
  const [sent, { heard }] = await Promise.all([
    send({ bytes: Buffer.from('data') }),
    scripted('receiver', async (wormhole) => {
      const [, hints] = await wormhole.expect('offer');
      const strangers = Array.from({ length: 70 }, () => connect(readHints(hints).direct[0]));
      const heard = new Set();
      for (const stranger of strangers) {
        onTestFinished(() => stranger.destroy());
        stranger.on('error', () => stranger.destroy()).on('data', (chunk) => heard.add(String(chunk)));
      }
      await Promise.all(strangers.map((stranger) => once(stranger, 'data')));
      strangers.at(-1).write(`transit receiver ${'0'.repeat(64)} ready\n\n`);
      await once(strangers.at(-1), 'close');
      const transit = await Transit.announce(wormhole);
      wormhole.send({ answer: { file_ack: 'ok' } });
      const { records } = await transit.connect(hints);
      await records.receive();
      await records.send(Buffer.from('{"ack":"ok"}'));
      return { heard };
    }),
  ]);
  expect(sent.path).toBe('tcp');
  expect([...heard]).toEqual([expect.stringMatching(/^transit sender \w+ ready\n\n$/)]);
});

test('hints of unknown kinds are passed over, and their number is limited', () => {
  const tcp = (port) => ({ type: 'direct-tcp-v1', hostname: 'host.test', port, novel: 1 });
  const odd = [null, { type: 'tor-tcp-v1' }, { type: 'websocket-v1', url: 'ws://a' }, tcp(0), tcp('1')];
  const many = Array.from({ length: 100 }, (_, at) => tcp(at + 1));
  const { direct, relays } = readHints([...odd, ...many, { type: 'relay-v1', hints: [...odd, ...many] }]);
  expect([direct.length, relays.length, relays[0]]).toEqual([16, 4, { host: 'host.test', port: 1 }]);
});
