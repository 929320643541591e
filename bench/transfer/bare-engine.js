// A yardstick: a file through one DataChannel of nt's default engine, with nothing on top.
import { once } from 'node:events';
import { openSync, readSync, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { PeerConnection, setSctpSettings } from 'node-datachannel';
import { file, isSender, meet } from './meet.js';

const BUFFER_BYTES = 4 * 2 ** 20;
const MESSAGE_BYTES = 64 * 2 ** 10;

setSctpSettings({ recvBufferSize: BUFFER_BYTES, sendBufferSize: BUFFER_BYTES });
const fd = openSync(file, isSender ? 'r' : 'w');
const socket = await meet();
const connection = new PeerConnection('bare', { iceServers: [], disableAutoNegotiation: true });
const channel = connection.createDataChannel('bare', { negotiated: true, id: 0 });

// The offer goes without candidates, so that the answerer cannot connect before the offerer is ready.
const tell = (sdp) => socket.write(`${JSON.stringify(sdp)}\n`);
if (isSender) connection.onLocalDescription(tell);
else
  connection.onGatheringStateChange(
    (state) => state === 'complete' && tell(connection.localDescription().sdp),
  );
createInterface(socket).once('line', (line) => {
  connection.setRemoteDescription(JSON.parse(line), isSender ? 'answer' : 'offer');
  if (!isSender) connection.setLocalDescription('answer');
});

if (isSender) {
  const message = Buffer.alloc(MESSAGE_BYTES);
  let ended = false;
  const fill = () => {
    while (!ended && channel.bufferedAmount() < BUFFER_BYTES) {
      const size = readSync(fd, message);
      ended = size === 0;
      if (ended) channel.sendMessage('end');
      else channel.sendMessageBinary(message.subarray(0, size));
    }
  };
  channel.setBufferedAmountLowThreshold(BUFFER_BYTES / 2);
  channel.onBufferedAmountLow(fill);
  channel.onOpen(fill);
  connection.setLocalDescription('offer');
} else {
  channel.onMessage((message) => (message === 'end' ? socket.end() : writeSync(fd, message)));
}

await once(socket, 'close');
process.exit();
