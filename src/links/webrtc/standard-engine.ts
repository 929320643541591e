import { CHANNEL, type Engine } from './engine.js';

/** An engine on any W3C `RTCPeerConnection`: a browser's, or wrtc's. */
export function standardEngine(PeerConnection: typeof RTCPeerConnection): Engine {
  return (iceServers, listener) => {
    const connection = new PeerConnection({ iceServers });
    const channel = connection.createDataChannel(CHANNEL.label, CHANNEL.options);
    channel.binaryType = 'arraybuffer';
    channel.onopen = () => listener.open();
    channel.onclose = () => listener.closed('closed by the other side');
    channel.onmessage = ({ data }: MessageEvent<unknown>) => {
      if (data instanceof ArrayBuffer) listener.message(new Uint8Array(data));
    };
    connection.onicecandidate = ({ candidate }) => {
      if (candidate?.candidate) listener.candidate(candidate.candidate);
    };
    connection.onconnectionstatechange = () => {
      if (connection.connectionState === 'failed') listener.closed('no route');
    };

    const describe = async (description: RTCSessionDescriptionInit): Promise<string> => {
      await connection.setLocalDescription(description);
      return description.sdp ?? '';
    };
    return {
      offer: async () => describe(await connection.createOffer()),
      async answer(sdp) {
        await connection.setRemoteDescription({ type: 'offer', sdp });
        return describe(await connection.createAnswer());
      },
      accept: (sdp) => connection.setRemoteDescription({ type: 'answer', sdp }),
      addCandidate: (candidate) => connection.addIceCandidate({ candidate, sdpMLineIndex: 0 }),
      send: (message) => channel.send(message as Uint8Array<ArrayBuffer>),
      close: () => connection.close(),
    };
  };
}
