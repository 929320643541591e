import type { ErrorCode } from './errors.js';

/** How the bytes travel. */
export type Path = 'tcp' | 'webrtc' | 'relay';

/** What the sender offers. The names are the sender's: escape them before showing them. */
export interface Offer {
  kind: 'files' | 'stream' | 'text';
  /** Every top-level name. A folder's ends in `/`. Empty for text. */
  names: string[];
  files: number;
  folders: number;
  /** The size of the contents, or `null` for a stream of unknown length. */
  bytes: number | null;
}

/** Something that a sender with `keepGoing` left out. The words are the sender's: escape them before showing them. */
export interface Skipped {
  /** Its path within the offer. */
  path: string;
  reason: string;
}

export interface Outcome {
  /** The size of everything delivered, `resumedBytes` included. */
  bytes: number;
  /** How much of it the receiver already held. */
  resumedBytes: number;
  /** The path in use at the end. */
  path: Path;
  /** Present only if something was left out. */
  skipped?: Skipped[];
}

export interface CodeEvent {
  event: 'code';
  code: string;
  /** The server setting that the receiver needs. Absent when the sender serves its own room on the LAN. */
  server?: string;
  /** A link that receives in a browser, where the server has the page. */
  link?: string;
}

/** A code that waits on the LAN has reached the public server too. */
export interface PublishedEvent {
  event: 'published';
  /** The server setting that finds it there. */
  server: string;
}

export interface SasEvent {
  event: 'sas';
  /** Six digits, the same on both sides unless someone is in the middle. */
  sas: string;
  pq: boolean;
}

export interface ProgressEvent {
  event: 'progress';
  /** Bytes that the receiver has written, or found in an earlier part. */
  bytes: number;
  total: number | null;
  /** Set while an earlier part or an old file is compared with the source. */
  checking?: true;
}

export interface WarningEvent {
  event: 'warning';
  message: string;
  /** Set when every link is lost. The next `path` event says that the transfer goes on. */
  reconnecting?: true;
}

/** One of several transfers has ended badly. The others go on. */
export interface FailedEvent {
  event: 'failed';
  code: ErrorCode;
  message: string;
}

/** An inbox is open. Comes again whenever those who can send to it change. */
export interface ReadyEvent {
  event: 'ready';
  contacts: string[];
}

/** Says which transfer an event is about, where there are several. Both numbers count from 1, as peers arrive. */
interface Subject {
  /** Of a code for many. */
  receiver?: number;
  /** In an inbox. */
  transfer?: number;
  /** In an inbox: who sends. */
  from?: string;
}

/** What a transfer reports as it goes. Later releases may add events and fields. */
export type TransferEvent = Subject &
  (
    | CodeEvent
    | PublishedEvent
    | SasEvent
    | ({ event: 'offer' } & Offer)
    | { event: 'path'; path: Path }
    | ProgressEvent
    | WarningEvent
    | FailedEvent
    | ReadyEvent
    | ({ event: 'done'; saved?: string[] } & Outcome)
  );

/** Where the layers of a transfer report to. */
export interface Reporter {
  emit(event: TransferEvent): void;
  /** Detail for a bug report. Never a code, a key or a credential. */
  log(message: string): void;
}
