// One DataChannel of nt's default engine, for the yardsticks.
import { readSync } from 'node:fs';
import { PeerConnection, setSctpSettings } from 'node-datachannel';

const BUFFER_BYTES = 4 * 2 ** 20;
const MESSAGE_BYTES = 64 * 2 ** 10;

export function bareConnection() {
  setSctpSettings({ recvBufferSize: BUFFER_BYTES, sendBufferSize: BUFFER_BYTES });
  const connection = new PeerConnection('bare', { iceServers: [], disableAutoNegotiation: true });
  return { connection, channel: connection.createDataChannel('bare', { negotiated: true, id: 0 }) };
}

/** Sends a file on an open channel, and then the text `end`. */
export function sendFile(channel, fd) {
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
  fill();
}
