// A yardstick's side in Node, `send|receive FILE`: one DataChannel to bare-page.js, with nothing on top.
// It reports its offer as an event, and reads the answer from stdin.
import { openSync, writeSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { bareConnection, sendFile } from '../bare-channel.js';

const [verb, file] = process.argv.slice(2);
const fd = openSync(file, verb === 'send' ? 'r' : 'w');
const report = (event, fields) => console.error(JSON.stringify({ event, ...fields }));
const { connection, channel } = bareConnection();

connection.onGatheringStateChange((state) => {
  if (state === 'complete') report('offer', connection.localDescription());
});
channel.onOpen(() => {
  report('open');
  if (verb === 'send') sendFile(channel, fd);
});
channel.onMessage((message) => {
  if (message !== 'end') return writeSync(fd, message);
  report('done');
  process.exit();
});
connection.setLocalDescription('offer');
connection.setRemoteDescription(await text(process.stdin), 'answer');
