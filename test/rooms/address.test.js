import fc from 'fast-check';
import { expect, test } from 'vitest';
import { asSocketUrl, parseAddress, route } from '../../src/rooms/address.js';
import { derivedRoomId } from '../../src/rooms/ids.js';

test.for([
  ['http://host:1234', 'ws://host:1234/ws'],
  ['https://host/', 'wss://host/ws'],
  ['ws://host:1234/ws', 'ws://host:1234/ws'],
  [' WSS://Host/ws/ ', 'wss://host/ws'],
  ['https://host/nt', 'wss://host/nt/ws'],
  ['wss://host/a/news/ws#top', 'wss://host/a/news/ws'],
  ['host:1234', 'ws://host:1234/ws'],
  ['wsl:1234/nt', 'ws://wsl:1234/nt/ws'],
  ['[::1]:1234', 'ws://[::1]:1234/ws'],
  ['host:443', 'wss://host/ws'],
  ['host', 'wss://host/ws'],
  ['https://host/?token=t', 'wss://host/ws?token=t'],
])('the server %s has its rooms at %s', ([server, socket]) => {
  expect(asSocketUrl(route(parseAddress({ server }).base, 'ws')).href).toBe(socket);
});

test.for(['http://api:1/x', 'api:1/x/', 'http://api:1/x/rendezvous'])('the API may be given as %s', (api) => {
  expect(route(parseAddress({ server: 'host', api }).api, 'rendezvous/code').href).toBe(
    'http://api:1/x/rendezvous/code',
  );
});

test.for([
  ['mailbox+ws://host:4000/v1', 'ws://host:4000/v1', 0],
  ['mailbox+wss://host', 'wss://host/v1', 0],
  ['public', 'wss://relay.magic-wormhole.io/v1', 1],
])('%s is the mailbox server at %s', ([server, socket, stunServers]) => {
  const address = parseAddress({ server });
  expect([address.socket.href, address.iceServers.length]).toEqual([socket, stunServers]);
});

test.for([
  '',
  'ftp://me:secret@host',
  'http://',
  'http:///x',
  'host:99999',
  'a b',
  'mailbox+',
  'file:///x?token=secret',
])('%j is refused', (server) => {
  expect(() => parseAddress({ server })).toThrow(
    expect.objectContaining({ code: 'usage', message: expect.not.stringContaining('secret') }),
  );
});

test('any text is an address or a usage error', () => {
  const start = fc.constantFrom('', 'http://', 'wss://', 'mailbox+ws://', 'host:');
  fc.assert(
    fc.property(start, fc.string(), (scheme, rest) => {
      try {
        return /^(http|ws)s?:\/\//.test(parseAddress({ server: scheme + rest }).name);
      } catch (error) {
        return error.code === 'usage';
      }
    }),
  );
});

test('derived rooms stay where other releases look for them', () => {
  expect(derivedRoomId('name', 'backup')).toBe('73007ea1-cdbe-88df-85de-1755950ad02c');
  expect(derivedRoomId('slot', '493217')).toBe('bb45983a-b1d4-8ac9-8a48-39eacb19193d');
});
