// The service behind a forwarded port. A client's first byte asks for an endless download (d) or for an echo.
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:net';

const BLOCK = randomBytes(2 ** 20);

createServer({ noDelay: true }, (socket) => {
  const download = (error) => error || socket.write(BLOCK, download);
  socket.on('error', () => socket.destroy());
  socket.once('data', (first) =>
    String(first) === 'd' ? download() : (socket.write(first), socket.pipe(socket)),
  );
}).listen({ port: Number(process.argv[2]), backlog: 2048 });
