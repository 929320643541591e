// What a hostile sender might say, and the code with which it must be refused.
import { join } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { data, end, file, folder, json, offer, raw, symlink, whole } from './script.js';

const top = folder(0, 'top');
const named = (name) => whole([file(0, name)]);
const linked = (...rows) => whole([top, ...rows]);

/** A link whose target climbs back from 500 names that no other's does. */
function winding(number) {
  const steps = Array.from({ length: 500 }, (_, at) => (number * 500 + at).toString(36));
  return symlink(1, `link-${1000 + number}`, `${steps.join('/')}/..`);
}

/** `outside` is a folder beside the destination, of that name, which holds the file `victim`. */
export function attacks(outside) {
  const malformed = {
    'a name that climbs': named('../outside/victim'),
    'an absolute name': named(join(outside, 'victim')),
    'a drive': named('C:\\x'),
    'a name that climbs on Windows': named('a\\..\\..\\x'),
    'a NUL': named('victim\0.txt'),
    'half a surrogate pair': named('\ud800'),
    'an empty name': named(''),
    'a folder named ..': whole([folder(0, '..'), folder(1, 'outside'), file(2, 'victim')]),
    'a folder named .': whole([folder(0, '.'), file(1, 'f')]),
    'a stream whose name climbs': [...offer([file(0, '../outside/victim', 0)], 'stream'), data('x'), end(1)],
    'a link at the top': whole([symlink(0, 'l', 'x')]),
    'an absolute link': linked(symlink(1, 'l', outside)),
    'a link relative to a drive': linked(symlink(1, 'l', 'C:foo')),
    'a link that climbs': linked(symlink(1, 'l', '../../outside')),
    'a link that leaves and comes back': linked(symlink(1, 'l', '../top/x')),
    'a link that climbs on Windows': linked(symlink(1, 'l', '..\\..\\outside')),
    'a file under a link': linked(symlink(1, 'l', '.'), file(2, 'f')),
    'a file under a file': linked(file(1, 'f'), file(2, 'g')),
    'a link and a file of one name': linked(symlink(1, 'l', 'x'), file(1, 'l')),
    'a link and a folder of one name': linked(symlink(1, 'l', '.'), folder(1, 'l'), file(2, 'f')),
    'links that escape in a chain': linked(symlink(1, 'a', '.'), symlink(1, 'b', 'a/a/../../outside')),
    'that chain, backwards': linked(symlink(1, 'a', 'b/b/../../outside'), symlink(1, 'b', '.')),
    'that chain, where case is ignored': linked(symlink(1, 'A', '.'), symlink(1, 'b', 'a/a/../../outside')),
    'that chain, where invisible characters are ignored': linked(
      symlink(1, 'a\u200c', '.'),
      symlink(1, 'b', 'a/a/../../outside'),
    ),
    'a depth that skips': linked(file(3, 'f')),
    'a negative size': [...offer([file(0, 'f', -1)]), end(0)],
    'more entries than announced': [
      json(1, { kind: 'files', entries: 1 }),
      json(2, [file(0, 'a'), file(0, 'b')]),
    ],
    'no entries': [json(1, { kind: 'files', entries: 0 }), end(0)],
    'a folder as a stream': [...offer([top], 'stream'), end(0)],
    'more data than announced': [...offer([file(0, 'f')]), data('xx'), end(2)],
    'data after the last byte': [...offer([file(0, 'f')]), data('x'), data('x'), end(1)],
    'more text than announced': [...offer([file(0, 'text')], 'text'), data('xx'), end(2)],
    'less data than announced': [...offer([file(0, 'f', 2)]), data('x'), end(2)],
    'an early end': [...offer([file(0, 'f', 2)]), data('x'), end(1)],
    'data that inflates past its file': [...offer([file(0, 'f')]), raw(7, deflateRawSync('xx')), end(1)],
    'data that inflates past a message': [
      ...offer([file(0, 'f', 0)], 'stream'),
      raw(7, deflateRawSync(Buffer.alloc(2 ** 20))),
      end(2 ** 20),
    ],
  };
  const excessive = {
    'ten million entries': [json(1, { kind: 'files', entries: 1e7 })],
    'a name of 1,025 bytes': named('n'.repeat(1025)),
    'a target of 4,097 bytes': linked(symlink(1, 'l', 'n'.repeat(4097))),
    'targets that climb back from 100,500 names': linked(
      ...Array.from({ length: 201 }, (_, at) => winding(at)),
    ),
    'a depth of 1,001': whole(Array.from({ length: 1002 }, (_, depth) => folder(depth, 'd'))),
    'a path of 40,000 characters': whole(
      Array.from({ length: 40 }, (_, depth) => folder(depth, 'd'.repeat(999))),
    ),
    'sizes that add up past 2^53': offer([file(0, 'a', 2 ** 52), file(0, 'b', 2 ** 52)]),
    'text of 16 MiB and a byte': offer([file(0, 'text', 2 ** 24 + 1)], 'text'),
  };
  const cases = (table, code) => Object.entries(table).map(([name, messages]) => ({ name, messages, code }));
  return [...cases(malformed, 'protocol'), ...cases(excessive, 'limit')];
}
