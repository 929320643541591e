// The real command, through servers that record what they are told.
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nt, transfer } from '../support/nt.js';
import { digest, scratch, writeNoise } from '../support/scratch.js';
import { mailboxServer } from './support/mailbox.js';
import { listen, ourServer, plainServer, sidesServer } from './support/servers.js';

const NAME = 'tax-return-draft.bin';
const ADDRESSES = Object.values(networkInterfaces()).flatMap((infos) => infos.map(({ address }) => address));

test.concurrent.for([
  ['the plain Go server', plainServer],
  ['the Go server with sides', sidesServer],
  ['a mailbox server', mailboxServer],
])(
  'a file crosses through %s, which never sees the words, the name or an address',
  async ([, open], { onTestFinished: finished }) => {
    const [server, folder] = [await open({ finished }), scratch(finished)];
    const source = await writeNoise(join(folder, NAME), 2 ** 20);
    const common = ['--server', server.url, '--path', 'webrtc', '--yes', '--json', '-v'];
    const sender = nt(['send', source, ...common], { finished });
    const code = await sender.code();
    const receiver = nt(['recv', code, join(folder, 'out'), ...common], { finished });
    for (const { status, stderr } of await Promise.all([sender.exit, receiver.exit]))
      expect(status, stderr).toBe(0);
    expect(await digest(join(folder, 'out', NAME))).toBe(await digest(source));

    const messages = server.heard.map((text) => JSON.parse(text).nt.data).filter(Boolean);
    expect(messages.length).toBeGreaterThan(6);
    expect(server.heard.join('').length).toBeLessThan(30_000);
    // The client names the server in /ice, as it does in the Host header.
    const urls = server.requests.map(({ url }) => url.replace(/host=[^&]*/, ''));
    const seen = [...urls, ...server.heard, ...messages.map(atob)].join('\n');
    const words = code.split('-').slice(1);
    const pairs = words.slice(1).map((word, index) => new RegExp(`${words[index]}\\W{1,3}${word}`));
    for (const secret of pairs) expect(seen).not.toMatch(secret);
    for (const secret of [NAME, 'candidate', 'fingerprint', ...ADDRESSES.filter((each) => each.length > 6)])
      expect(seen).not.toContain(secret);
  },
);

test.concurrent(
  'our relay passes on neither the name nor the content',
  async ({ onTestFinished: finished }) => {
    const [server, folder] = [await ourServer({ finished }), scratch(finished)];
    // What a server sends over a WebSocket is not masked, so a tap reads all that it passes on.
    const passedOn = [];
    const tap = createServer((client) => {
      const upstream = connect(server.port, '127.0.0.1').on('error', () => client.destroy());
      client.pipe(upstream.on('data', (chunk) => passedOn.push(chunk))).pipe(client);
    });
    const content = 'a line of plain text\n'.repeat(10_000);
    writeFileSync(join(folder, NAME), content);
    const common = ['--server', (await listen(tap, finished)).url, '--path', 'relay'];
    const { sent, received } = await transfer(
      [join(folder, NAME), '--no-compress', ...common],
      ['-', ...common],
      { finished },
    );
    expect([sent.status, String(received.stdout)]).toEqual([0, content]);

    const seen = Buffer.concat(passedOn).toString('latin1');
    expect(seen.length).toBeGreaterThan(content.length);
    expect(['"kind":"hello"', NAME, 'plain text'].map((text) => seen.includes(text))).toEqual([
      true,
      false,
      false,
    ]);
  },
);
