// Needs coturn.
import { expect } from 'vitest';
import { inLab, MIB, SERVER } from './site.js';

const SECRET = 'shared-with-coturn';
const REALM = ['--no-tls', '--realm', 'server.test'];

for (const [kinds, transport, engine] of [
  ['symmetric symmetric', 'udp', 'datachannel'],
  ['no-udp no-udp', 'tcp', 'wrtc'],
  ['no-udp cone', 'tcp', 'wrtc'],
]) {
  inLab(`with the relay off, ${kinds} goes through TURN on ${transport}`, `nat ${kinds}`, async (site) => {
    const url = `turn:server.test:3478?transport=${transport}`;
    await Promise.all([
      site.coturn(...REALM, '--use-auth-secret', '--static-auth-secret', SECRET),
      site.serve('--no-relay', '--turn', url, '--turn-secret', SECRET),
    ]);
    const sender = site.send(SERVER);
    expect(await site.delivered(sender, site.recv(await sender.code(), SERVER))).toBe('webrtc');
    expect((await sender.exit).stderr).toContain(`WebRTC engine: ${engine}`);
    expect(await site.lab.traffic('s')).toBeGreaterThan(8 * MIB);
  });
}

for (const [owner, engine] of [
  ['sender', 'wrtc'],
  ['receiver', 'datachannel'],
]) {
  inLab(`NT_ICE names a TURN server that only the ${owner} has`, 'nat symmetric symmetric', async (site) => {
    await Promise.all([
      site.coturn(...REALM, '--lt-cred-mech', '--user', 'me:p@ss'),
      site.serve('--no-relay'),
    ]);
    const env = { [owner]: { NT_ICE: 'turn:me:p%40ss@server.test' } };
    const sender = site.send(SERVER, env.sender);
    expect(await site.delivered(sender, site.recv(await sender.code(), SERVER, env.receiver))).toBe('webrtc');
    expect((await sender.exit).stderr.match(/(?<=WebRTC engine: )\w+/g).at(-1)).toBe(engine);
  });
}
