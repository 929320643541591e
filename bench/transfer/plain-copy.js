// A yardstick: a file through one TCP socket, with no encryption and one buffer on each side.
import { openSync, readSync, writeSync } from 'node:fs';
import { file, isSender, meet } from './meet.js';

const buffer = Buffer.alloc(2 ** 20);
const fd = openSync(file, isSender ? 'r' : 'w');
const socket = await meet({ onread: { buffer, callback: (size) => void writeSync(fd, buffer, 0, size) } });

if (isSender) {
  for (let size; (size = readSync(fd, buffer)) > 0;)
    await new Promise((resolve) => socket.write(buffer.subarray(0, size), resolve));
  socket.end();
}
