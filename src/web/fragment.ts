// What a link carries after its `#`, which a browser never sends to a server: `#CODE&token=TOKEN`.

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function setFragment(code: string | undefined): void {
  history.replaceState(null, '', location.pathname + location.search + (code ? `#${code}` : ''));
}

/** Reads the fragment and takes the token out of it. The code stays, to survive a reload, until it is used. */
export function takeFragment(): { code?: string; token?: string } {
  const fields = location.hash.slice(1).split('&');
  const code = fields.find((field) => !field.includes('='));
  const token = fields.find((field) => field.startsWith('token='))?.slice('token='.length);
  if (token) setFragment(code);
  return { code: code && decode(code), token: token && decode(token) };
}
