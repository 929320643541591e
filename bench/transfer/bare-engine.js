// A yardstick: a file through one DataChannel of nt's default engine, with nothing on top.
import { once } from 'node:events';
import { openSync, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { bareConnection, sendFile } from './bare-channel.js';
import { file, isSender, meet } from './meet.js';

const fd = openSync(file, isSender ? 'r' : 'w');
const socket = await meet();
const { connection, channel } = bareConnection();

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
  channel.onOpen(() => sendFile(channel, fd));
  connection.setLocalDescription('offer');
} else {
  channel.onMessage((message) => (message === 'end' ? socket.end() : writeSync(fd, message)));
}

await once(socket, 'close');
process.exit();
