import { isScreen } from './paint.js';

const REDRAW_MS = 125;
const ERASE = '\r\x1b[J';

/** Stderr as lines that stay, above one status line that is redrawn if stderr is a terminal. */
export class Screen {
  readonly isLive: boolean;
  #status: ((columns: number) => string) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #drawn = false;
  /** Lines that wait while a prompt has the terminal. */
  #held: string[] | undefined;

  constructor({ live }: { live: boolean }) {
    this.isLive = live && isScreen(process.stderr);
  }

  print(text: string): void {
    if (this.#held) return void this.#held.push(text);
    this.#erase();
    process.stderr.write(`${text}\n`);
  }

  /** The status appears at the next redraw, so one that passes quickly never flickers. */
  setStatus(status: ((columns: number) => string) | undefined): void {
    if (!this.isLive) return;
    this.#status = status;
    if (status) return void (this.#timer ??= setInterval(() => this.#draw(), REDRAW_MS).unref());
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#erase();
  }

  async standAside<T>(prompt: () => Promise<T>): Promise<T> {
    this.#erase();
    const held: string[] = (this.#held = []);
    try {
      return await prompt();
    } finally {
      this.#held = undefined;
      for (const text of held) this.print(text);
    }
  }

  #draw(): void {
    if (this.#held || !this.#status) return;
    // The cursor rests at the start of the line. If a shrinking window wraps the line, erasing still gets it all.
    const columns = (process.stderr.columns || 80) - 2;
    process.stderr.write(`${ERASE} ${this.#status(Math.max(columns, 0))}\r`);
    this.#drawn = true;
  }

  #erase(): void {
    if (this.#drawn) process.stderr.write(ERASE);
    this.#drawn = false;
  }
}
