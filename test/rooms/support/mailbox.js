// A small magic-wormhole mailbox server. The tests under test/suites/net use the real one.
import { randomUUID } from 'node:crypto';
import { webServer } from './servers.js';

export async function mailboxServer({ welcome = {}, lists = true, finished } = {}) {
  const nameplates = new Map();
  const mailboxes = new Map();
  const heard = [];

  function serve(ws) {
    const say = (type, fields) => ws.send(JSON.stringify({ type, ...fields }));
    let side, opened;
    const claim = (name) => {
      if (!nameplates.has(name)) nameplates.set(name, { mailbox: randomUUID(), sides: new Set() });
      nameplates.get(name).sides.add(side);
      return nameplates.get(name).mailbox;
    };
    const commands = {
      bind: (command) => (side = command.side),
      ping: ({ ping }) => say('pong', { pong: ping }),
      allocate() {
        let number = 1;
        while (nameplates.has(String(number))) number++;
        claim(String(number));
        say('allocated', { nameplate: String(number) });
      },
      list: () =>
        say('nameplates', { nameplates: lists ? [...nameplates.keys()].map((id) => ({ id })) : [] }),
      claim: ({ nameplate }) => say('claimed', { mailbox: claim(nameplate) }),
      release({ nameplate }) {
        nameplates.get(nameplate)?.sides.delete(side);
        if (nameplates.get(nameplate)?.sides.size === 0) nameplates.delete(nameplate);
        say('released');
      },
      open({ mailbox }) {
        opened = mailboxes.get(mailbox) ?? { sides: new Map(), messages: [], listeners: new Set() };
        mailboxes.set(mailbox, opened);
        if (opened.sides.set(side, 'open').size > 2) return say('error', { error: 'crowded' });
        opened.listeners.add(say);
        for (const message of opened.messages) say('message', message);
      },
      add({ phase, body }) {
        heard.push(String(Buffer.from(body, 'hex')));
        opened.messages.push({ side, phase, body });
        for (const tell of opened.listeners) tell('message', { side, phase, body });
      },
      close({ mailbox }) {
        const sides = mailboxes.get(mailbox)?.sides.set(side, 'closed') ?? new Map();
        if (![...sides.values()].includes('open')) mailboxes.delete(mailbox);
        say('closed');
      },
    };
    say('welcome', { welcome });
    ws.on('close', () => opened?.listeners.delete(say));
    ws.on('message', (data) => {
      const command = JSON.parse(data);
      say('ack');
      commands[command.type](command);
    });
  }

  const server = await webServer({ admit: ({ pathname }) => (pathname === '/v1' ? serve : 404), finished });
  const held = () => ({ nameplates: nameplates.size, mailboxes: mailboxes.size });
  return { ...server, url: `mailbox+ws://127.0.0.1:${server.port}/v1`, heard, held };
}
