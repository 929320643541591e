import { type IceServer as NativeIceServer, PeerConnection, setSctpSettings } from 'node-datachannel';
import { CHANNEL, type Engine } from '../../../links/webrtc/engine.js';
import { parseIceUrl } from '../../../links/webrtc/ice-urls.js';
import type { IceServer } from '../../../rooms/room.js';
import { MOST_QUEUED_BYTES } from '../../../tunnel/credit.js';
import { free } from '../../free.js';

/** The default of 1 MiB holds a 50 ms path to a fraction of 200 Mbit/s. */
const SCTP_BUFFER_BYTES = 4 * 1024 * 1024;

setSctpSettings({ recvBufferSize: SCTP_BUFFER_BYTES, sendBufferSize: SCTP_BUFFER_BYTES });

/** The engine on node-datachannel, on one address or on all. With a `port` it can make one connection. */
export function datachannelEngine(bindAddress: () => string | undefined, port?: number): Engine {
  return (iceServers, listener) => {
    const connection = new PeerConnection('nt', {
      iceServers: iceServers.flatMap(nativeServers),
      bindAddress: bindAddress(),
      ...(port && { portRangeBegin: port, portRangeEnd: port }),
      disableAutoNegotiation: true,
    });
    const described = new Promise<string>((resolve) => connection.onLocalDescription(resolve));
    connection.onLocalCandidate((candidate) => listener.candidate(candidate.replace(/^a=/, '')));
    connection.onStateChange((state) => {
      if (state === 'failed' || state === 'closed') listener.closed('no route');
    });

    const channel = connection.createDataChannel(CHANNEL.label, CHANNEL.options);
    channel.onOpen(() => listener.open());
    channel.onClosed(() => listener.closed('closed by the other side'));
    channel.onError((reason) => listener.closed(reason));
    channel.onMessage((message) => {
      if (!(message instanceof Uint8Array)) return;
      listener.message(message);
      free(message);
    });

    return {
      async offer() {
        connection.setLocalDescription('offer');
        return await described;
      },
      async answer(sdp) {
        connection.setRemoteDescription(sdp, 'offer');
        connection.setLocalDescription('answer');
        return await described;
      },
      accept: (sdp) => attempt(() => connection.setRemoteDescription(sdp, 'answer')),
      addCandidate: (candidate) => attempt(() => connection.addRemoteCandidate(candidate, '0')),
      send(message) {
        if (channel.bufferedAmount() > MOST_QUEUED_BYTES) listener.closed('the other side does not read');
        else channel.sendMessageBinary(message);
      },
      // This closes the channel too. The channel's own `close`, if it races with the peer's, can lose the
      // `closed` event, and until that event the engine keeps the process alive.
      close: () => connection.close(),
    };
  };
}

function attempt(action: () => void): Promise<void> {
  return new Promise((resolve) => resolve(action()));
}

/** This engine speaks to STUN and TURN servers over UDP only. */
function nativeServers({ urls, username, credential }: IceServer): NativeIceServer[] {
  return urls.flatMap((text): NativeIceServer[] => {
    const url = parseIceUrl(text);
    if (url?.transport !== 'udp' || url.scheme === 'turns') return [];
    const place = { hostname: url.host.replace(/^\[|\]$/g, ''), port: url.port };
    if (url.scheme === 'stun') return [place];
    return username && credential ? [{ ...place, username, password: credential, relayType: 'TurnUdp' }] : [];
  });
}
