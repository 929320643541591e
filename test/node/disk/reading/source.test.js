import fc from 'fast-check';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openSource } from '../../../../src/node/disk/index.js';
import { TYPES } from '../../../../src/transfer/messages.js';
import { noise, scratch } from '../../../support/scratch.js';
import { attempt, carry, MIB, recorder } from '../../../transfer/pipes.js';
import { grow, inventory, link, modeOf, plant, read, stamped } from '../trees.js';

const open = (input, options = {}) => openSource(input, options, recorder(), new AbortController().signal);

/** Sends a folder that holds `tree`, and returns what arrived in it. */
async function arrives(tree, options) {
  const [from, dir] = [join(grow({ top: tree }), 'top'), grow({})];
  const result = await carry(from, { dir }, options);
  expect(fs.readdirSync(dir)).toEqual(['top']);
  return { ...result, from, to: join(dir, 'top'), tree: read(join(dir, 'top')) };
}

describe('what arrives', () => {
  test.each([
    ['an empty file alone', { a: '' }],
    ['an empty file first', { a: '', b: 'b' }],
    ['an empty file last', { a: 'a', b: '' }],
    ['an empty folder', { a: {} }],
    ['a folder of empty folders', { a: { b: {}, c: { d: {} } } }],
  ])('%s', async (_, tree) => {
    const [from, dir] = [grow(tree), scratch()];
    const paths = (folder) => Object.keys(tree).map((name) => join(folder, name));
    const { received } = await carry(paths(from), { dir });
    expect(read(dir)).toEqual(tree);
    expect(received.saved).toEqual(paths(dir));
  });

  test('innocent names, byte for byte', async () => {
    const names = [
      'é',
      'e\u0301',
      '写真',
      '🎉',
      ' a b ',
      'a\nb',
      '-rf',
      '...',
      '..a',
      'a\\b',
      '\ufeffx',
      '\ufffd',
      '12:30?.txt',
      'con.txt',
      'a.',
      'README',
      'readme',
      '__proto__',
      'x.nt-part',
      'n'.repeat(255),
    ];
    const tree = Object.fromEntries(names.map((name) => [name, name]));
    const result = await arrives(tree);
    expect(Object.entries(result.tree).sort()).toEqual(Object.entries(tree).sort());
    expect([...result.sent.warnings(), ...result.received.warnings()]).toEqual([]);
  });

  test('a name that is not UTF-8, or reads as a Windows path, escaped and with a warning', async () => {
    const [from, dir] = [grow({ top: { 'a%E9': 'plain', 'C:\\x': 'drive' } }), scratch()];
    const raw = (path) => Buffer.from(join(from, path), 'latin1');
    fs.writeFileSync(raw('top/a\xe9'), 'latin');
    fs.mkdirSync(raw('top/d\xff'));
    fs.writeFileSync(raw('top/d\xff/f'), 'inner');
    fs.writeFileSync(raw('b\xe9'), 'named');
    const { sent } = await carry([join(from, 'top'), String(raw('b\xe9'))], { dir });
    expect(read(dir)).toEqual({
      'b%E9': 'named',
      top: { 'a%E9': 'plain', 'a%E9-1': 'latin', 'C:_x': 'drive', 'd%FF': { f: 'inner' } },
    });
    expect(sent.warnings()).toHaveLength(4);
  });

  test('two arguments of one name', async () => {
    const [from, dir] = [grow({ x: { f: 'x' }, y: { f: 'y' } }), scratch()];
    await carry([join(from, 'x/f'), join(from, 'y/f')], { dir });
    expect(read(dir)).toEqual({ f: 'x', 'f-1': 'y' });
  });

  test('modes under the umask and without setuid, and times', async () => {
    const old = { mtime: Date.UTC(1999, 0, 1, 0, 0, 0, 123) };
    const { from, to } = await arrives({
      script: stamped('#!', { mode: 0o4755, ...old }),
      key: stamped('k', { mode: 0o600, mtime: Date.UTC(1965, 0, 1) }),
      open: stamped('o', { mode: 0o777, mtime: 0 }),
      sealed: stamped({ inner: stamped('i', { mode: 0o444 }), link: link('inner') }, { mode: 0o555, ...old }),
    });
    expect(inventory(to)).toEqual(inventory(from));
    expect(modeOf(join(to, 'script'))).toBe(0o755 & ~process.umask());
    expect(modeOf(join(to, 'open'))).toBe(0o777 & ~process.umask());
  });

  test('links that stay inside, while the rest are named', async () => {
    const { tree, sent } = await arrives({
      loop: link('.'),
      dangling: link('nothing'),
      climbing: link('sub/../loop'),
      absolute: link('/etc/passwd'),
      out: link('../beside'),
      chain: link('sub/up/..'),
      sub: { up: link('..') },
    });
    expect(tree).toEqual({
      loop: '-> .',
      dangling: '-> nothing',
      climbing: '-> sub/../loop',
      sub: { up: '-> ..' },
    });
    expect(sent.warnings()).toEqual(
      ['absolute', 'chain', 'out'].map((name) => expect.stringContaining(`top/${name}"`)),
    );
  });

  test('what a named link points to, under the name of the link', async () => {
    const [from, dir] = [grow({ real: { f: 'f' }, folder: link('real'), file: link('real/f') }), scratch()];
    await carry([join(from, 'folder'), join(from, 'file')], { dir });
    expect(read(dir)).toEqual({ folder: { f: 'f' }, file: 'f' });
  });

  test('one item under `name`, and several in a folder of that name', async () => {
    const [from, dir] = [grow({ a: 'a', b: { c: 'c' } }), scratch()];
    await carry(`${from}/b/.`, { dir });
    await carry(join(from, 'a'), { dir }, { name: 'one' });
    await carry([join(from, 'a'), join(from, 'b')], { dir }, { name: 'both' });
    expect(read(dir)).toEqual({ b: { c: 'c' }, one: 'a', both: { a: 'a', b: { c: 'c' } } });
    await expect(open(from, { name: '../x' })).rejects.toMatchObject({ code: 'usage' });
  });

  test('any tree, cut into messages of any size', async () => {
    const name = fc
      .string({ unit: 'grapheme', minLength: 1, maxLength: 5 })
      .filter((text) => !/\/|^\.\.?$|\\/.test(text));
    const mtime = fc.integer({ min: 0, max: 2e12 });
    const stamp = (node, mode) =>
      fc
        .tuple(node, fc.nat(0o777), mtime)
        .map(([made, bits, time]) => stamped(made, { mode: bits | mode, mtime: time }));
    const { folder } = fc.letrec((tie) => ({
      folder: stamp(fc.dictionary(name, tie('node'), { maxKeys: 5 }), 0o500),
      node: fc.oneof(
        { maxDepth: 3 },
        stamp(fc.nat(5000).map(noise()), 0o400),
        fc.constant(''),
        name.filter((text) => !/^[a-z]:/i.test(text)).map(link),
        tie('folder'),
      ),
    }));
    const property = fc.asyncProperty(
      folder,
      fc.integer({ min: 200, max: 9000 }),
      async (tree, messageBytes) => {
        const [from, dir] = [join(grow({ top: tree }), 'top'), grow({})];
        await carry(from, { dir }, { messageBytes });
        expect(inventory(join(dir, 'top'))).toEqual(inventory(from));
      },
    );
    await fc.assert(property, { numRuns: 40 });
  });
});

describe('leaving out', () => {
  test('`exclude` takes patterns as in .gitignore, also for several arguments', async () => {
    const tree = {
      'a.log': '',
      'A.LOG': '',
      build: '',
      src: { 'b.log': '', build: { c: '' }, only: '' },
      only: '',
    };
    const result = await arrives(tree, { exclude: ['*.log', 'build/', '/only'] });
    expect(result.tree).toEqual({ 'A.LOG': '', build: '', src: { only: '' } });
    const source = await open([join(result.from, 'a.log'), join(result.from, 'only')], {
      exclude: ['*.log'],
    });
    expect(source.manifest.describe('files').names).toEqual(['only']);
  });

  test('`gitignore` follows nested files, and those above in a repository', async () => {
    const sub = {
      '.gitignore': '!keep.log\n/local',
      'keep.log': '',
      'x.log': '',
      local: '',
      deep: { local: '' },
    };
    const { from, tree } = await arrives(
      { '.git': { HEAD: '' }, '.gitignore': '\ufeff*.log\r\ndist/\r\n', dist: { 'a.js': '' }, sub },
      { gitignore: true },
    );
    const kept = { '.gitignore': sub['.gitignore'], 'keep.log': '', deep: { local: '' } };
    expect(tree).toEqual({ '.gitignore': expect.any(String), sub: kept });
    const dir = scratch();
    await carry([join(from, 'sub'), join(from, 'dist')], { dir }, { gitignore: true });
    expect(read(dir)).toEqual({ sub: kept, dist: { 'a.js': '' } });
  });
});

describe('pipes and sockets', () => {
  async function specials() {
    const top = join(grow({ top: { f: 'f' } }), 'top');
    execFileSync('mkfifo', [join(top, 'fifo')]);
    const server = createServer((socket) => socket.end('from a socket')).listen(join(top, 'socket'));
    onTestFinished(() => server.close());
    await once(server, 'listening');
    return top;
  }

  test('are skipped in a folder, with a warning', async () => {
    const dir = scratch();
    const { sent } = await carry(await specials(), { dir });
    expect(read(dir)).toEqual({ top: { f: 'f' } });
    expect(sent.warnings()).toEqual([expect.stringContaining('fifo'), expect.stringContaining('socket')]);
  });

  test('are streamed when named, even if the writer comes late', async () => {
    const [top, dir] = [await specials(), scratch()];
    const accept = () => writeFile(join(top, 'fifo'), 'from a pipe').then(() => true);
    await carry(join(top, 'fifo'), { dir }, { receive: { accept } });
    await carry(join(top, 'socket'), { dir });
    expect(read(dir)).toEqual({ fifo: 'from a pipe', socket: 'from a socket' });
    await expect(open([join(top, 'fifo'), join(top, 'f')])).rejects.toMatchObject({ code: 'usage' });
  });
});

describe('a source that fails', () => {
  test.each(['missing', 'dangling', 'file/under'])(
    '"%s" is named before anything is offered',
    async (name) => {
      const from = grow({ file: '', dangling: link('nothing') });
      const path = join(from, name);
      await expect(open([join(from, 'file'), path])).rejects.toMatchObject({
        code: 'disk',
        message: expect.stringContaining(path),
      });
    },
  );

  test.each([[[]], [null], [7], [[7]], [{}], [{ text: 7 }], [{ bytes: 'a' }], [{ stream: 'a' }]])(
    '%j is refused as input',
    (input) => expect(open(input)).rejects.toMatchObject({ code: 'usage' }),
  );

  const changes = {
    shrank: (path) => fs.truncateSync(path, 10),
    grew: (path) => fs.appendFileSync(path, 'more'),
    vanished: (path) => fs.rmSync(path),
    changed: (path) => plant(path, stamped(noise(1)(fs.statSync(path).size), { mtime: 1000 })),
  };
  const cases = Object.keys(changes).flatMap((how) => [
    [how, 'a-open'],
    [how, 'b-waiting'],
    [how, 'c-empty'],
  ]);
  test.each(cases)('both sides name a file that %s: %s', async (how, name) => {
    const [from, dir] = [
      grow({ top: { 'a-open': noise()(MIB), 'b-waiting': noise()(100), 'c-empty': '' } }),
      scratch(),
    ];
    let change = changes[how];
    const tap = ({ message }) => {
      if (message[0] !== TYPES.data) return;
      change?.(join(from, 'top', name));
      change = undefined;
    };
    const { sent, received } = await attempt(join(from, 'top'), { dir }, { tap });
    for (const { error } of [sent, received]) {
      expect(error).toMatchObject({ code: 'disk', message: expect.stringContaining(`"top/${name}"`) });
      expect(error.message).not.toContain(from);
    }
    expect(fs.readdirSync(dir)).not.toContain('top');
  });
});
