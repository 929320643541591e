export type Topic =
  'server' | 'lan' | 'firewall' | 'relay' | 'transit' | 'stun' | 'nat' | 'turn' | 'engine' | 'summary';

/** One result of `diagnose`. The text may quote a server: escape it before showing it. */
export interface Finding {
  topic: Topic;
  /** `warning`: transfers work, but not in every way. `failed`: they do not work as things are set up. */
  status: 'ok' | 'warning' | 'failed';
  /** Whole sentences in plain words, with no credential in them. */
  message: string;
  /** What the user can do about it. */
  hint?: string;
  /** Set on the finding about the NAT. */
  nat?: NatKind;
}

export type NatKind = 'none' | 'cone' | 'symmetric' | 'no-udp';
