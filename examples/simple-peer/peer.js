// A stock simple-peer that meets its partner through `nt serve`. Run it once as A and once as B:
//
//   node peer.js http://localhost:1234 APPID A|B [ADDRESS]
//
// APPID is any UUID, the same on both sides. With ADDRESS, only that local address is offered.
import wrtc from '@roamhq/wrtc';
import Peer from 'simple-peer';
import WebSocket from 'ws';

const [server, appID, side, onlyAddress] = process.argv.slice(2);
const room = new WebSocket(`${server.replace(/^http/, 'ws')}/ws?${new URLSearchParams({ appID, side })}`);
let peer;

room.on('message', (text) => {
  const message = JSON.parse(text);
  if (message.type === 'room_full') peer ??= connect();
  else peer.signal(message);
});

function connect() {
  // Without a list, simple-peer contacts public STUN servers. To cross NATs, use the one from GET /ice.
  const peer = new Peer({
    initiator: side === 'A',
    wrtc,
    config: { iceServers: [] },
    iceCompleteTimeout: 500,
  });
  peer.on('signal', (signal) => {
    const address = signal.candidate?.candidate.split(' ')[4];
    if (!onlyAddress || !address || address === onlyAddress) room.send(JSON.stringify(signal));
  });

  // A greets, B answers, and A hangs up once it has the answer.
  const greet = () => peer.send(`Hello from ${side}`);
  if (side === 'A') peer.on('connect', greet);
  peer.on('data', (data) => {
    console.log(String(data));
    if (side === 'A') peer.destroy();
    else greet();
  });
  peer.on('close', () => room.close());
  return peer;
}
