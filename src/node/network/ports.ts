import { NtError } from '../../base/errors.js';

/** The port after it must exist too. */
export const HIGHEST_PORT = 65_534;

export function checkPort(port: number | undefined): void {
  if (port === undefined || (Number.isInteger(port) && port >= 0 && port <= HIGHEST_PORT)) return;
  throw new NtError('usage', `The port must be a whole number from 0 to ${HIGHEST_PORT}.`);
}

/** The TCP ports that the `port` setting stands for. A host on the LAN needs both: for its server, and for links. */
export function fixedPorts(port: number): [first: number, last: number] {
  return [port, port + 1];
}
