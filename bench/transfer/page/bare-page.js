// A yardstick's side in Chromium. It sends the file that was chosen, or else keeps what arrives in memory.
/* global document, RTCPeerConnection */
const BUFFER_BYTES = 4 * 2 ** 20;
const READ_BYTES = 2 ** 20;
const MESSAGE_BYTES = 64 * 2 ** 10;

const connection = new RTCPeerConnection();
const channel = connection.createDataChannel('bare', { negotiated: true, id: 0 });
const received = [];
channel.binaryType = 'arraybuffer';
channel.bufferedAmountLowThreshold = BUFFER_BYTES / 2;
channel.onmessage = ({ data }) => (data === 'end' ? channel.send('end') : received.push(data));

channel.onopen = async () => {
  const [file] = document.querySelector('input').files;
  if (!file) return;
  for (let position = 0; position < file.size; position += READ_BYTES) {
    const bytes = await file.slice(position, position + READ_BYTES).bytes();
    if (channel.bufferedAmount > BUFFER_BYTES)
      await new Promise((resolve) => (channel.onbufferedamountlow = resolve));
    for (let at = 0; at < bytes.length; at += MESSAGE_BYTES)
      channel.send(bytes.subarray(at, at + MESSAGE_BYTES));
  }
  channel.send('end');
};

globalThis.answer = async (sdp) => {
  await connection.setRemoteDescription({ type: 'offer', sdp });
  await connection.setLocalDescription();
  return connection.localDescription.sdp;
};

globalThis.save = () => {
  const href = URL.createObjectURL(new Blob(received));
  Object.assign(document.createElement('a'), { href, download: 'copy' }).click();
};
