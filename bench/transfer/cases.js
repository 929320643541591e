// What is measured, and what each figure should come to. A ratio is the yardstick's time over nt's.
import { changedTree } from './changed-tree.js';
import {
  bareEngine,
  croc,
  nt,
  ntWithWormhole,
  plainCopy,
  sealedCopy,
  william,
  wormhole,
} from './contenders.js';
import { logText, randomFile, smallFiles } from './inputs.js';
import { bareChannel, ntFromPage, ntToPage } from './page/contenders.js';
import { openPageTrack } from './page/track.js';
import { rsync } from './rsync.js';

const MIB = 2 ** 20;
const WORMHOLES = [wormhole(), william];
const PEERS = [...WORMHOLES, croc(), croc('--no-compress')];
const [auto, webrtc] = [nt(), nt('--path webrtc', { both: ['--path', 'webrtc'] })];
const pq = nt('--pq', { sender: ['--pq'], both: [], suffix: '-pq' });
const relay = nt('--path relay', { both: ['--path', 'relay'] });

const pageCase = (title, ours, bare) => ({
  title,
  network: 'lan',
  track: openPageTrack,
  input: randomFile(100 * MIB),
  rows: ['plain', 'secure'].map((context) => ({ ours: ours(context), against: [bare], target: 0.85 })),
});

/** `against` lists the yardsticks, of which the fastest counts. A row without `target` is only reported.
 * `older` writes what the receiver has already, and `share` limits how much may then travel. */
export const CASES = {
  large: {
    title: 'LAN, 1 GiB',
    network: 'lan',
    input: randomFile(1024 * MIB),
    rows: [
      { ours: auto, against: PEERS, target: 2.4 },
      { ours: auto, against: [sealedCopy], target: 0.9 },
      { ours: auto, against: [plainCopy] },
      { ours: auto, against: [rsync()] },
      { ours: pq, against: [auto], target: 0.9 },
    ],
  },
  many: {
    title: 'LAN, 10,000 small files',
    network: 'lan',
    input: smallFiles(10_000),
    rows: [
      { ours: auto, against: WORMHOLES, target: 1.7 },
      { ours: auto, against: [rsync()] },
    ],
  },
  tiny: {
    title: 'LAN, 6 bytes',
    network: 'lan',
    input: randomFile(6),
    rows: [{ ours: auto, against: PEERS, target: 0.75 }],
  },
  'tiny-far': {
    title: '100 ms, 6 bytes',
    network: 'wan 100 200 0',
    input: randomFile(6),
    rows: [{ ours: auto, against: PEERS, target: 1.8 }],
  },
  far: {
    title: '50 ms, 200 Mbit/s, 100 MiB',
    network: 'wan 50 200 0',
    input: randomFile(100 * MIB),
    rows: [
      { ours: auto, against: PEERS, target: 1.08 },
      { ours: webrtc, against: PEERS, target: 0.92 },
    ],
  },
  lossy: {
    title: '50 ms, 200 Mbit/s, 0.1% loss, 64 MiB',
    network: 'wan 50 200 0.1',
    input: randomFile(64 * MIB),
    rows: [
      { ours: auto, against: PEERS, target: 2.8 },
      { ours: webrtc, against: WORMHOLES, target: 3 },
    ],
  },
  logs: {
    title: '50 ms, 200 Mbit/s, 200 MiB of logs',
    network: 'wan 50 200 0',
    input: logText(200 * MIB),
    rows: [
      { ours: auto, against: WORMHOLES, target: 2.5 },
      { ours: auto, against: PEERS },
    ],
  },
  update: {
    title: '50 ms, 200 Mbit/s, 1 GiB in 10,000 files, 1% changed',
    network: 'wan 50 200 0',
    ...changedTree({ files: 10_000, bytes: 1024 * MIB, changedEvery: 100 }),
    share: { of: 1024 * MIB, target: 0.03 },
    rows: [{ ours: nt('--update', { receiver: ['--update'] }), against: [rsync('-c')], target: 1 }],
  },
  webrtc: {
    title: 'LAN, 1 GiB over WebRTC',
    network: 'lan',
    input: randomFile(1024 * MIB),
    rows: [
      { ours: webrtc, against: [bareEngine], target: 0.85 },
      {
        ours: nt('--path webrtc --pq', { sender: ['--pq'], both: ['--path', 'webrtc'], suffix: '-pq' }),
        against: [webrtc],
        target: 0.9,
      },
    ],
  },
  'to-page': pageCase('LAN, 100 MiB to the page', ntToPage, bareChannel('send')),
  'from-page': pageCase('LAN, 100 MiB from the page', ntFromPage, bareChannel('receive')),
  relay: {
    title: 'LAN, 1 GiB through a relay',
    network: 'lan',
    input: randomFile(1024 * MIB),
    rows: [{ ours: relay, against: [wormhole('--no-listen')], target: 1 }],
  },
  wormhole: {
    title: 'LAN, 1 GiB with magic-wormhole',
    network: 'lan',
    input: randomFile(1024 * MIB),
    rows: ['sender', 'receiver'].map((side) => ({
      ours: ntWithWormhole(side),
      against: [WORMHOLES[0]],
      target: 1,
    })),
  },
};
