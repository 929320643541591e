/** Until the signal fires: warns before the page is left, and asks to keep the screen on and the tab running. */
export function stayOpen(signal: AbortSignal): void {
  addEventListener('beforeunload', (event) => event.preventDefault(), { signal });

  // Both locks are favours that a browser may lack or refuse. Chromium does not freeze a tab that holds one.
  const ended = new Promise((resolve) => signal.addEventListener('abort', resolve));
  if ('locks' in navigator)
    navigator.locks.request('nt', { mode: 'shared' }, () => ended).catch(() => undefined);

  if (!('wakeLock' in navigator)) return;
  const keepScreenOn = async (): Promise<void> => {
    const lock = await navigator.wakeLock.request();
    await ended;
    await lock.release();
  };
  const renew = (): void => void keepScreenOn().catch(() => undefined);
  document.addEventListener('visibilitychange', renew, { signal });
  renew();
}
