// Measures service.js through one address, and prints the figures as JSON.
//
//   node client.js HOST PORT BYTES
import { once } from 'node:events';
import { connect } from 'node:net';
import { median } from '../harness.js';

const [host, port, bytes] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])];
const ROUND_TRIPS = 3000;

async function secondsToDownload() {
  let [left, done] = [bytes];
  const finished = new Promise((resolve) => (done = resolve));
  const onread = { buffer: Buffer.alloc(2 ** 20), callback: (size) => (left -= size) > 0 || (done(), false) };
  const socket = connect({ host, port, onread });
  const start = performance.now();
  socket.write('d');
  await finished;
  socket.resetAndDestroy();
  return (performance.now() - start) / 1000;
}

async function roundTripMs() {
  const socket = connect({ host, port, noDelay: true });
  const times = [];
  for (let count = 0; count < ROUND_TRIPS; count++) {
    const start = performance.now();
    socket.write('e');
    await once(socket, 'data');
    times.push(performance.now() - start);
  }
  socket.destroy();
  return median(times);
}

const figures = { roundTripMs: await roundTripMs(), seconds: await secondsToDownload() };
const stalled = connect({ host, port });
stalled.write('d');
await once(stalled, 'readable');
console.log(JSON.stringify({ ...figures, secondsBesideStalled: await secondsToDownload() }));
stalled.resetAndDestroy();
