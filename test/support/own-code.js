/** Another run of the tests may be on the same loopback LAN, where a chosen code's first word must be unique. */
export const ownCode = (code) => `run${process.pid}${code}`;
