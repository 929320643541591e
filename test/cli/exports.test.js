// Programs rely on these names. A later release may add to them, and may remove none.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };

const TRANSFER_TYPES =
  'Connection DuplexStream HostOptions JoinOptions ErrorCode Input Offer Outcome Path ReceiveOptions ReceiveResult RequestOptions SendOptions Skipped TransferEvent';
const ENTRY_POINTS = {
  '.': {
    values:
      'NtError createServer fileStore host hostPairing inbox join joinPairing memoryStore receive receiveWormhole request send sendMany sendToContact sendToDrop sendWormhole setDropPassword',
    types: `${TRANSFER_TYPES} Contact ContactBook ContactStore InboxOptions PairOptions SendToOptions SendManyOptions Server ServerOptions`,
  },
  './browser': {
    values: 'NtError completeCode host join readCode receive request send',
    types: `${TRANSFER_TYPES} Destination Item`,
  },
  './signaling': { values: 'createServer', types: 'Limits LogEntry RelayLimits Server ServerOptions' },
};

test('the entry points', () => {
  expect(Object.keys(manifest.exports)).toEqual([...Object.keys(ENTRY_POINTS), './package.json']);
});

test.each(Object.entries(ENTRY_POINTS))('the exports of %s', async (entry, { values, types }) => {
  const built = new URL(`../../${manifest.exports[entry]}`, import.meta.url);
  expect(Object.keys(await import(built.href)).sort()).toEqual(values.split(' '));

  const declarations = readFileSync(new URL(built.href.replace(/js$/, 'd.ts')), 'utf8');
  const declared = [...declarations.matchAll(/^export (?:(?:type )?\{([^}]*)\}|(?:declare )?\w+ (\w+))/gm)]
    .flatMap(([, list, name]) => name ?? list.replace(/\w+ as /g, '').match(/\w+/g))
    .filter((name) => name !== 'type');
  expect(declared.sort()).toEqual(`${values} ${types}`.split(' ').sort());
});
