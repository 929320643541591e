// The programs that race. Each gives the two commands that move `source` into the receiver's working folder.
// `turn` is different in every race, and makes a code or a port that has not been used.
// With `headStart`, the receiver and the clock wait until that resolves.
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { NT } from '../../test/support/nt.js';

export const PORTS = { nt: 1234, mailbox: 4000, transit: 4001, croc: 9009 };
const MAILBOX = ['--relay-url', `ws://server.test:${PORTS.mailbox}/v1`];
export const SENDER_ADDRESS = '198.51.100.11';

export function nt(variant = '', { sender = [], receiver = [], both = [], suffix = '' } = {}) {
  const flags = ['--server', `server.test:${PORTS.nt}`, '--yes', ...both];
  return {
    name: `nt ${variant}`.trim(),
    isOurs: true,
    commands(source, turn) {
      const code = `race${turn}-correct-horse`;
      return {
        sender: [process.execPath, NT, 'send', source, '--code', code, ...sender, ...flags],
        receiver: [process.execPath, NT, 'recv', code + suffix, ...receiver, ...flags],
      };
    },
  };
}

export function wormhole(...flags) {
  const command = ['wormhole', ...MAILBOX, '--transit-helper', `tcp:server.test:${PORTS.transit}`];
  return {
    name: ['magic-wormhole', ...flags].join(' '),
    commands: (source, turn) => ({
      sender: [...command, 'send', '--hide-progress', ...flags, '--code', `${turn}-aa-bb`, source],
      receiver: [...command, 'receive', '--hide-progress', ...flags, '--accept-file', `${turn}-aa-bb`],
    }),
  };
}

/** nt as the `sender` or the `receiver`, with magic-wormhole on the other side. */
export function ntWithWormhole(ourSide) {
  const flags = ['--wormhole', '--server', `mailbox+${MAILBOX[1]}`, '--yes'];
  return {
    name: ourSide === 'sender' ? 'nt to magic-wormhole' : 'magic-wormhole to nt',
    isOurs: true,
    ourSide,
    commands(source, turn) {
      const verb = ourSide === 'sender' ? ['send', source] : ['recv'];
      const ours = [process.execPath, NT, ...verb, '--code', `${turn}-aa-bb`, ...flags];
      return { ...wormhole().commands(source, turn), [ourSide]: ours };
    },
  };
}

export const william = {
  name: 'wormhole-william',
  commands: (source, turn) => ({
    sender: ['wormhole-william', ...MAILBOX, 'send', '--hide-progress', '--code', `${turn}-aa-bb`, source],
    receiver: ['wormhole-william', ...MAILBOX, 'receive', '--hide-progress', `${turn}-aa-bb`],
    typed: 'y\n',
  }),
};

export function croc(...flags) {
  const command = ['croc', '--relay', `server.test:${PORTS.croc}`, '--yes', '--ignore-stdin', ...flags];
  return {
    name: ['croc', ...flags].join(' '),
    // Its receiver fails if it comes first. The sender joins its own relay half a second after the server's.
    async headStart(lab) {
      await lab.connected('s', PORTS.croc);
      await sleep(1000);
    },
    commands(source, turn) {
      // The code's first four characters name the room.
      const receiver = ['env', `CROC_SECRET=${1000 + turn}-correct-horse`, ...command];
      return { sender: [...receiver, '--disable-clipboard', 'send', source], receiver };
    },
  };
}

function yardstick(name, script) {
  const command = [process.execPath, fileURLToPath(new URL(script, import.meta.url))];
  return {
    name,
    commands: (source, turn) => ({
      sender: [...command, 'send', SENDER_ADDRESS, String(5000 + turn), source],
      receiver: [...command, 'receive', SENDER_ADDRESS, String(5000 + turn), basename(source)],
    }),
  };
}

export const plainCopy = yardstick('plain TCP copy', 'plain-copy.js');
export const sealedCopy = yardstick('bare AES-GCM copy', 'sealed-copy.js');
export const bareEngine = yardstick('bare node-datachannel', 'bare-engine.js');
