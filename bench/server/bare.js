// The yardstick: the least that `ws` needs to pair two sockets by appID. No checks, no limits, no pings.
import { WebSocketServer } from 'ws';

const rooms = new Map();
const server = new WebSocketServer({ host: '127.0.0.1', port: 0, clientTracking: false });

server.on('connection', (socket, request) => {
  const appID = new URLSearchParams(request.url.split('?')[1]).get('appID');
  const peers = rooms.get(appID) ?? new Set();
  rooms.set(appID, peers.add(socket));
  socket.on('message', (data) =>
    peers.forEach((peer) => peer !== socket && peer.send(data, { binary: false })),
  );
  socket.on('close', () => peers.delete(socket) && peers.size === 0 && rooms.delete(appID));
});
server.on('listening', () => console.log(`http://127.0.0.1:${server.address().port}`));
