import { describe, onTestFinished } from 'vitest';
import { MemoryStore } from '../../signaling/store/memory.js';
import { startServer } from './support/clients.js';
import { prefixContract } from './limits/contract.js';
import { relayContract } from './relay/contract.js';
import { roomContract } from './rooms/contract.js';
import { storeContract } from './store/contract.js';

async function start(options) {
  const { url } = await startServer(options);
  return [url, url];
}

describe('the memory store', () =>
  storeContract(() => {
    const store = new MemoryStore();
    onTestFinished(() => store.close());
    return [store, store];
  }));
describe('rooms and codes in one process', () => roomContract(start));
describe('the relay in one process', () => relayContract(start));
describe('IPv6 prefixes', () => prefixContract(start));
