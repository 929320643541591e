import { Counter, Gauge, Registry } from 'prom-client';
import type { ServerContext } from '../context.js';
import type { HttpReply } from './request.js';
import type { SocketRegistry } from '../sockets/registry.js';

/** This node's figures as Prometheus text. They are plain numbers until someone asks. */
export async function renderMetrics(
  { telemetry, store }: ServerContext,
  sockets: SocketRegistry,
): Promise<HttpReply> {
  const registry = new Registry();
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ name, help, labelNames, registers: [registry] });
  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ name, help, labelNames, registers: [registry] });

  const { totals } = telemetry;
  counter('nt_codes_minted_total', 'Codes handed out.').inc(totals.minted);
  counter('nt_codes_restored_total', 'Codes taken back from their hosts after a restart.').inc(
    totals.restored,
  );
  counter('nt_codes_redeemed_total', 'Codes redeemed.').inc(totals.redeemed);
  counter('nt_pairings_total', 'Times that a peer joined another.').inc(totals.pairings);
  counter('nt_frames_total', 'Text frames received in rooms.').inc(totals.frames);
  counter('nt_relay_bytes_total', 'Bytes carried by the relay.').inc(totals.relayBytes);
  counter('nt_stun_answers_total', 'STUN binding requests answered.').inc(totals.stunAnswers);
  const refusals = counter('nt_refusals_total', 'Requests turned away.', 'reason');
  for (const [reason, count] of telemetry.refusals) refusals.inc({ reason }, count);
  const drops = counter('nt_drops_total', 'WebSockets ended by the server.', 'reason');
  for (const [reason, count] of telemetry.drops) drops.inc({ reason }, count);

  const open = gauge('nt_sockets', 'Open WebSockets.', 'kind');
  for (const [kind, count] of Object.entries(sockets.open)) open.set({ kind }, count);
  gauge('nt_ready', 'Whether the store can be reached.').set(Number(store.ready));

  const { user, system } = process.cpuUsage();
  counter('process_cpu_seconds_total', 'Processor time used.').inc((user + system) / 1e6);
  gauge('process_resident_memory_bytes', 'Resident memory.').set(process.memoryUsage.rss());
  return { headers: { 'content-type': registry.contentType }, body: await registry.metrics() };
}
