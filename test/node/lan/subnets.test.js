// Interfaces and errors of systems that the tests do not run on, in the form that libuv reports them.
import { EventEmitter } from 'node:events';
import { networkInterfaces } from 'node:os';
import multicastDns from 'multicast-dns';
import { expect, onTestFinished, test, vi } from 'vitest';
import { likeliestSubnet } from '../../../src/node/lan/likeliest.js';
import { Mdns } from '../../../src/node/lan/mdns.js';
import { isOnLink, subnets } from '../../../src/node/lan/subnets.js';
import { directAddresses } from '../../../src/node/network/interfaces.js';

const route = vi.hoisted(() => ({ source: undefined }));
vi.mock('node:os', async (original) => ({ ...(await original()), networkInterfaces: vi.fn() }));
vi.mock('multicast-dns', () => ({ default: vi.fn() }));
vi.mock('node:dgram', () => ({
  createSocket: () =>
    Object.assign(new EventEmitter(), {
      connect() {
        process.nextTick(() =>
          route.source ? this.emit('connect') : this.emit('error', new Error('no route')),
        );
      },
      address: () => ({ address: route.source }),
      close() {},
    }),
}));

const NO_MAC = '00:00:00:00:00:00';

function at(cidr, mac = 'a4:c3:f0:00:00:01', scopeid = 0) {
  const [address] = cidr.split('/');
  const version = address.includes(':') ? { family: 'IPv6', scopeid } : { family: 'IPv4' };
  return { address, cidr, mac, internal: ['127.0.0.1', '::1'].includes(address), ...version };
}

function machine(platform, interfaces) {
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: platform });
  onTestFinished(() => Object.defineProperty(process, 'platform', { value: real }));
  networkInterfaces.mockReturnValue({
    ...interfaces,
    loopback: [at('127.0.0.1/8', NO_MAC), at('::1/128', NO_MAC)],
  });
}

/** Starts multicast DNS over sockets that fail as told. */
async function mdnsWith({ joining, sending } = {}) {
  const sockets = [];
  multicastDns.mockImplementation((options) => {
    const socket = Object.assign(new EventEmitter(), {
      options,
      query: vi.fn((_, done) => done(sending)),
      destroy() {},
    });
    process.nextTick(() => {
      if (joining && options.interface !== '127.0.0.1') socket.emit('warning', joining);
      socket.emit('ready');
    });
    sockets.push(socket);
    return socket;
  });
  const announced = vi.fn();
  const mdns = new Mdns(() => subnets(), { announced }, { log() {} });
  onTestFinished(() => mdns.close());
  await mdns.start();
  return { mdns, sockets, announced };
}

const systemError = (code) => Object.assign(new Error(code), { code });

test.for([
  ['a VMware adapter', at('192.168.56.1/24'), '192.168.1.20'],
  ['a VMware adapter, on a LAN with no router', at('192.168.56.1/24'), undefined],
  ['a VPN for some routes', at('10.8.0.6/24'), '192.168.1.20'],
  ['a tunnel with the default route', at('10.8.0.6/24', NO_MAC), '10.8.0.6'],
  ['a point-to-point VPN with the default route', at('10.8.0.6/32'), '10.8.0.6'],
  ["OpenVPN's adapter with the default route", at('10.8.0.6/24', '00:ff:12:34:56:78'), '10.8.0.6'],
  ['an adapter that got no address', at('169.254.7.7/16'), undefined],
])('the LAN is chosen over %s', async ([, first, source]) => {
  machine('win32', { 'Ethernet 2': [first], 'Wi-Fi': [at('192.168.1.20/24')] });
  route.source = source;
  expect((await likeliestSubnet(subnets())).address).toBe('192.168.1.20');
});

test('only addresses of this machine and its links are on-link', () => {
  machine('linux', {
    lan: [at('192.168.1.20/24'), at('2001:db8:1::20/128')],
    emptyMask: [at('10.8.0.6/0')],
    noMask: [{ ...at('2001:db8:2::6'), cidr: null }],
  });
  const near = ['127.0.0.1', '::1', '192.168.1.99', '10.8.0.6', '2001:db8:1::99', 'fe80::1%lan'];
  const far = ['::ffff:203.0.113.9', '192.168.2.20', '10.8.0.7', '2001:db8:3::20'];
  expect([...near, ...far].filter((address) => isOnLink(address))).toEqual(near);
});

test('on Windows an IPv6 zone is a number, in what is sent and in what is heard', async () => {
  machine('win32', { 'Wi-Fi': [at('2001:db8::20/64'), at('fe80::20/64', undefined, 12)] });
  const { sockets, announced } = await mdnsWith();
  expect(sockets[0].options.interface).toBe('::%12');

  const target = `${'0'.repeat(24)}.local`;
  const response = {
    answers: [{ type: 'SRV', name: '1234._nt._tcp.local', data: { target, port: 1 } }],
    additionals: [{ type: 'AAAA', data: '2001:db8::21' }],
  };
  for (const address of ['fe80::21%7', 'fe80::21%12']) sockets[0].emit('response', response, { address });
  expect(announced).toHaveBeenCalledOnce();
});

test("macOS's refusal of the local network is named, with the setting to change", async () => {
  machine('darwin', { en0: [at('192.168.1.20/24')] });
  const { mdns } = await mdnsWith({ sending: systemError('EHOSTUNREACH') });
  mdns.ask('1234');
  expect(mdns.failure().hint).toContain('Privacy & Security > Local Network');
});

test('a socket that cannot join the group sends nothing, since it would leave by another interface', async () => {
  machine('linux', { lan: [at('192.168.1.20/24')] });
  const { mdns, sockets } = await mdnsWith({ joining: systemError('ENOBUFS') });
  mdns.ask('1234');
  expect(sockets.map(({ query }) => query.mock.calls.length)).toEqual([0, 1]);
  expect(mdns.failure().message).toContain('ENOBUFS');
});

test('many containers cost few sockets, and do not crowd out a cable', () => {
  const containers = Array.from({ length: 50 }, (_, n) => [
    `veth${n}`,
    [at(`fe80::${n}/64`, '6e:00:00:00:00:01')],
  ]);
  machine('linux', { ...Object.fromEntries(containers), usb0: [at('fe80::abc/64')] });
  expect(subnets().map(({ name }) => name)).toContain('usb0');
  expect(subnets().length).toBeLessThan(10);
});

test('where interfaces may not be listed, there are no addresses to offer', () => {
  networkInterfaces.mockImplementation(() => {
    throw systemError('EACCES');
  });
  expect(directAddresses()).toEqual([]);
});
