import fc from 'fast-check';
import { expect, test } from 'vitest';
import { iceServersOf, parseIceUrl } from '../../src/links/webrtc/ice-urls.js';

test.each([
  ['stun:stun.test', { urls: ['stun:stun.test:3478'] }],
  ['STUN://[2001:db8::1]:99', { urls: ['stun:[2001:db8::1]:99'] }],
  [
    'turn:me:p%40ss@turn.test',
    { urls: ['turn:turn.test:3478?transport=udp'], username: 'me', credential: 'p@ss' },
  ],
  [
    'turn:1800000000:me:a+b/c=@turn.test:80?transport=tcp',
    { urls: ['turn:turn.test:80?transport=tcp'], username: '1800000000:me', credential: 'a+b/c=' },
  ],
  [
    'turns:me:pw@turn.test',
    { urls: ['turns:turn.test:5349?transport=tcp'], username: 'me', credential: 'pw' },
  ],
])('%s is read', (url, server) => {
  expect(iceServersOf([url])).toEqual([server]);
});

test.each([
  'stun.test',
  'http://stun.test',
  'turn:turn.test',
  'stun:h:0',
  'stun:h:70000',
  'turn:me:hunter2%@h',
])('%s is refused, without showing a password', (url) => {
  const refusal = { code: 'usage', message: expect.not.stringContaining('hunter2') };
  expect(() => iceServersOf([url])).toThrow(expect.objectContaining(refusal));
});

test('any text is either no URL or one with a usable port', () => {
  const text = fc
    .tuple(fc.constantFrom('', 'stun:', 'turn:', 'turns:a:'), fc.string())
    .map((parts) => parts.join(''));
  const usable = ({ port } = { port: 1 }) => port >= 1 && port <= 65535;
  fc.assert(fc.property(text, (url) => usable(parseIceUrl(url))));
});
