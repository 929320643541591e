import type { Outcome, TransferEvent } from '../../../base/events.js';

export interface Side {
  role?: 'sender' | 'receiver';
  /** The user will be asked about the offer. */
  asks?: boolean;
  /** Payload goes to the terminal too, so nothing may be redrawn there. */
  sharesScreen?: boolean;
}

/** What a transfer writes on stderr, for a person or for a program. */
export interface Display {
  /** Whether someone at the terminal has seen what was shown. */
  readonly isOnTerminal: boolean;
  show(event: TransferEvent): void;
  /** Lines for a person only. */
  say(text: string): void;
  /** Says what is being waited for, or that nothing is. */
  wait(activity: string | undefined): void;
  /** Detail, shown with `-v`. */
  log(message: string): void;
  /** Keeps off the terminal while `prompt` has it. */
  standAside<T>(prompt: () => Promise<T>): Promise<T>;
  /** The last word on success. It takes the place of the library's `done`, which comes before stdout is flushed. */
  finish(outcome: Outcome & { saved?: string[] }): void;
  /** Removes whatever is still being redrawn. */
  close(): void;
}
