import fc from 'fast-check';
import * as fs from 'node:fs';
import { join, sep } from 'node:path';
import { PassThrough } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { receive } from '../../src/index.js';
import { nodePlatform } from '../../src/node/platform/platform.js';
import { sendOver } from '../../src/transfer/over-connection.js';
import { host, scoped } from '../../src/connection/index.js';
import { grow, inventory, link, modeOf, plant, read } from '../node/disk/trees.js';
import { LOOPBACK, nt, serve } from '../support/nt.js';
import { inMemory } from '../support/scratch.js';
import { attacks } from './attacks.js';
import { file, folder, json, playSender, symlink, whole } from './script.js';

const MODES = {
  'a folder': (dir) => ({ dir }),
  'a folder, overwriting': (dir) => ({ dir, overwrite: true }),
  'bundle.tar': (dir) => ({ dir, tar: true }),
  'a stream': () => ({ stream: new PassThrough().resume() }),
  'a tar stream': () => ({ stream: new PassThrough().resume(), tar: true }),
  memory: () => ({ memory: true }),
};

/** A destination that holds `tree`, and a check that all around it is as it was. */
function scene(tree = {}) {
  const root = grow({ dir: tree, outside: { victim: 'untouched' } });
  const [dir, outside] = [join(root, 'dir'), join(root, 'outside')];
  const around = () => [fs.readdirSync(root), inventory(outside)];
  const before = around();
  return { dir, outside, unharmed: () => expect(around()).toEqual(before) };
}

test.each(Object.keys(MODES))('every attack on %s is refused, and nothing gets a name', async (mode) => {
  const { dir, outside, unharmed } = scene();
  for (const { name, messages, code } of attacks(outside)) {
    const { error, heard } = await playSender(messages, MODES[mode](dir));
    expect(error?.code, name).toBe(code);
    expect(
      heard.map((message) => message[0]),
      name,
    ).not.toContain(10);
    expect(
      fs.readdirSync(dir).filter((item) => !item.endsWith('.nt-part')),
      name,
    ).toEqual([]);
    unharmed();
  }
});

describe.each([{}, { overwrite: true }, { tar: true, overwrite: true }])(
  'with %j, nothing is written',
  (options) => {
    const rows = [
      file(0, 'f'),
      folder(0, 'top', 0o777),
      file(1, 'f'),
      folder(1, 'sub', 0),
      file(2, 'victim'),
      file(1, 'victim'),
    ];
    const traps = {
      'the names': {
        f: link('../outside/victim'),
        top: link('../outside'),
        'bundle.tar': link('../outside/victim'),
      },
      'the names, dangling': {
        f: link('../outside/new'),
        top: link('../outside/new'),
        'f-1': link('../outside/new'),
      },
      'a folder of the name': { top: { f: link('../../outside/victim'), sub: link('../../outside') } },
      'the parts': {
        'f.nt-part': link('../outside/victim'),
        'top.nt-part': link('../outside'),
        'bundle.tar.nt-part': link('../outside/victim'),
      },
      'a part': {
        'top.nt-part': {
          f: link('../../outside/victim'),
          sub: link('../../outside'),
          stray: link('../../outside'),
        },
      },
    };

    test.each(Object.keys(traps))('through links at or in %s', async (where) => {
      const { dir, unharmed } = scene(traps[where]);
      const { error, saved } = await playSender(whole(rows), { dir, ...options });
      expect(error).toBeUndefined();
      expect(fs.lstatSync(saved[0]).isFile()).toBe(true);
      unharmed();
    });

    test('through hard links', async () => {
      const { dir, outside, unharmed } = scene({ top: {}, 'top.nt-part': {} });
      for (const name of ['f', 'f.nt-part', 'top/f', 'top.nt-part/f', 'bundle.tar', 'bundle.tar.nt-part'])
        fs.linkSync(join(outside, 'victim'), join(dir, name));
      expect((await playSender(whole(rows), { dir, ...options })).error).toBeUndefined();
      unharmed();
    });
  },
);

test('a link is not made to climb out through one that an earlier transfer left', async () => {
  const { dir } = scene();
  await playSender(whole([folder(0, 'top'), symlink(1, 'a', '.')]), { dir });
  const second = whole([folder(0, 'top'), symlink(1, 'b', 'a/a/../../outside')]);
  const { warnings } = await playSender(second, { dir, overwrite: true });
  expect([read(dir), warnings()]).toEqual([{ top: { a: '-> .' } }, [expect.stringContaining('"top/b"')]]);
});

test('a link is not numbered into the way of one that climbs', async () => {
  const { dir } = scene({ top: { x: {} } });
  const rows = [folder(0, 'top'), symlink(1, 'a', 'x-1/x-1/../../outside'), symlink(1, 'x', '.')];
  await playSender(whole(rows), { dir, overwrite: true });
  expect(read(dir)).toEqual({ top: { a: '-> x-1/x-1/../../outside', x: {}, 'x-2': '-> .' } });
});

test('setuid, setgid and sticky bits are dropped, and the wildest times do no harm', async () => {
  const { dir } = scene();
  const rows = [
    [1, 0, 'top', 0o7777, -8.64e15, 0],
    [0, 1, 'f', 0o107777, 8.64e15, 1],
  ];
  expect((await playSender(whole(rows), { dir })).error).toBeUndefined();
  for (const path of ['top', 'top/f']) expect(modeOf(join(dir, path))).toBe(0o777 & ~process.umask());
});

test('whatever links are accepted, the system resolves each inside its folder', async () => {
  const step = fc.constantFrom('.', 'a', 'b', 'c', 'sub');
  const target = fc.oneof(
    fc.tuple(step),
    fc.tuple(step, fc.constant('..')),
    fc.array(fc.oneof(step, fc.constant('..')), { minLength: 1, maxLength: 4 }),
  );
  const links = (depth) =>
    fc.dictionary(fc.constantFrom('a', 'b', 'c'), target, { maxKeys: 2 }).map((targets) =>
      Object.keys(targets)
        .sort()
        .map((name) => symlink(depth, name, targets[name].join('/'))),
    );
  let resolved = 0;
  // On a disk, each of the runs would wait for a flush.
  const dir = inMemory();
  const property = fc.asyncProperty(links(1), links(2), async (outer, inner) => {
    const { error, saved } = await playSender(
      whole([folder(0, 'top'), ...outer, folder(1, 'sub'), ...inner]),
      { dir },
    );
    if (error) return void expect(error.code).toBe('protocol');
    const top = fs.realpathSync(saved[0]);
    const paths = [...outer.map((row) => join(top, row[2])), ...inner.map((row) => join(top, 'sub', row[2]))];
    for (const path of paths.filter(fs.existsSync)) {
      resolved++;
      expect(`${fs.realpathSync.native(path)}${sep}`.slice(0, top.length + 1)).toBe(`${top}${sep}`);
    }
    fs.rmSync(top, { recursive: true });
  });
  await fc.assert(property, { numRuns: 500 });
  expect(resolved).toBeGreaterThan(10);
});

describe('over a real server, handshake and tunnel', () => {
  /** The real sender, with a manifest that nothing has checked. Resolves with the code, and how it ended. */
  async function hostileSender(server, rows) {
    const manifest = {
      length: rows.length,
      pages: () => [json(2, rows).subarray(1)],
      describe: (kind) => ({ kind, names: [], files: 1, folders: 0, bytes: 1 }),
    };
    const source = { kind: 'files', manifest, read: async (into) => into.fill(120).length };
    const options = { server, interface: LOOPBACK };
    let ended;
    const code = await new Promise((resolve, reject) => {
      const onEvent = (event) => event.event === 'code' && resolve(event.code);
      ended = scoped({ onEvent }, async (scope) =>
        sendOver(await host('send', nodePlatform(options, scope.reporter), options, scope), source, {}, {}),
      ).catch((error) => {
        reject(error);
        return error;
      });
    });
    return { code, ended };
  }

  test.each([[['.']], [['.', '--overwrite']], [['.', '--tar']], [['-']]])(
    'nt recv %j refuses',
    async (args) => {
      const { dir, unharmed } = scene();
      const { url } = await serve();
      const { code, ended } = await hostileSender(url, [file(0, '../outside/victim\x1b[2J\u202e')]);
      const { status, stdout, stderr } = await nt(['recv', code, ...args, '--yes', '--server', url], {
        cwd: dir,
      }).exit;
      expect([status, stdout.length, read(dir), (await ended).code]).toEqual([1, 0, {}, 'protocol']);
      expect(stderr).toContain('../outside/victim\\x1b[2J\\u202e');
      unharmed();
    },
  );

  test('the library writes nothing through a link that is there', async () => {
    const { dir, unharmed } = scene();
    plant(dir, { top: link('../outside') });
    const { url: server } = await serve();
    const { code, ended } = await hostileSender(server, [folder(0, 'top'), file(1, 'victim')]);
    await Promise.all([receive(code, { server, interface: LOOPBACK, dir, overwrite: true }), ended]);
    expect(read(dir)).toEqual({ top: '-> ../outside', 'top-1': { victim: 'x' } });
    unharmed();
  });
});
