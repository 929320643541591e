// A yardstick: a file through one TCP socket in AES-256-GCM records, with a fixed key and no handshake or receipt.
import { createCipheriv, createDecipheriv, createSecretKey } from 'node:crypto';
import { openSync, readSync, writeSync } from 'node:fs';
import { file, isSender, meet } from './meet.js';

const RECORD_BYTES = 2 ** 20;
const TAG_BYTES = 16;
const KEY = createSecretKey(Buffer.alloc(32, 1));

// Node's ciphers return a new buffer each time. Sent to a closed port, one is freed without the collector.
const { port1: nowhere } = new MessageChannel();
nowhere.close();
const free = ({ buffer }) => nowhere.postMessage(undefined, [buffer]);
// Having seen a large block freed, glibc keeps its free memory, and does not fault pages in for each record.
free(Buffer.allocUnsafeSlow(16 * 2 ** 20));

const nonce = Buffer.alloc(12);
function nextNonce() {
  nonce.writeUInt32BE(nonce.readUInt32BE(8) + 1, 8);
  return nonce;
}

const fd = openSync(file, isSender ? 'r' : 'w');
const record = Buffer.alloc(RECORD_BYTES + TAG_BYTES);

async function send() {
  const socket = await meet();
  for (let size; (size = readSync(fd, record, 0, RECORD_BYTES)) > 0;) {
    const cipher = createCipheriv('aes-256-gcm', KEY, nextNonce());
    const sealed = cipher.update(record.subarray(0, size));
    cipher.final();
    socket.cork();
    socket.write(sealed);
    const written = new Promise((resolve) => socket.write(cipher.getAuthTag(), resolve));
    socket.uncork();
    await written;
    free(sealed);
  }
  socket.end();
}

/** The socket reads straight into the record. All but the last are full. */
async function receive() {
  let filled = 0;
  function save() {
    const decipher = createDecipheriv('aes-256-gcm', KEY, nextNonce());
    decipher.setAuthTag(record.subarray(filled - TAG_BYTES, filled));
    const plain = decipher.update(record.subarray(0, filled - TAG_BYTES));
    decipher.final();
    writeSync(fd, plain);
    free(plain);
    filled = 0;
  }
  const socket = await meet({
    onread: {
      buffer: () => record.subarray(filled),
      callback(size) {
        if ((filled += size) === record.length) save();
      },
    },
  });
  socket.on('end', () => filled > 0 && save());
}

await (isSender ? send() : receive());
