// One host, many guests. Each does its handshake in a known room, and the two then move to a room of their own.
export { type GuessBudget, limitedGuesses } from './guesses.js';
export { type Visit, visitLobby } from './guest.js';
export { type Shake, shakeWithSecret } from './handshakes.js';
export { type Arrival, hostLobby, type Lobby } from './host.js';
