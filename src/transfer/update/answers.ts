import { violation } from '../messages.js';

/** The receiver's answers to one kind of question, a byte each and in order. The last `capacity` are kept. */
export class Answers {
  /** How many questions have been put. */
  asked = 0;
  #heard = 0;
  readonly #bytes: Uint8Array;
  readonly #highest: number;

  constructor(capacity: number, highest: number) {
    this.#bytes = new Uint8Array(capacity);
    this.#highest = highest;
  }

  add(answers: Uint8Array): void {
    if (answers.length === 0 || this.#heard + answers.length > this.asked)
      throw violation('an answer to nothing that was asked');
    for (const answer of answers) {
      if (answer > this.#highest) throw violation('an impossible account of what it has');
      this.#bytes[this.#heard++ % this.#bytes.length] = answer;
    }
  }

  /** The answer to the question of this number, if it has come. */
  to(question: number): number | undefined {
    return question < this.#heard ? this.#bytes[question % this.#bytes.length] : undefined;
  }
}
