import { BlockList, isIP } from 'node:net';

/** What is not reached across the internet: this machine, private and carrier networks, multicast and reserved. */
const NOT_PUBLIC = [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12'],
  ...['192.0.0.0/24', '192.168.0.0/16', '198.18.0.0/15', '224.0.0.0/3'],
  ...['::/96', '64:ff9b::/32', 'fc00::/7', 'fe80::/9', 'ff00::/8'],
];

const familyOf = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4');

const notPublic = new BlockList();
for (const [address = '', bits] of NOT_PUBLIC.map((subnet) => subnet.split('/')))
  notPublic.addSubnet(address, Number(bits), familyOf(address));

/** Whether the text is the IP address of one machine on the internet. IPv4 within IPv6 counts as itself. */
export function isPublicAddress(address: string): boolean {
  return isIP(address) !== 0 && !notPublic.check(address, familyOf(address));
}
