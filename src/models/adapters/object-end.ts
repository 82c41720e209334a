/** Follows JSON as it arrives, and tells whether its object has ended, with no second reading. */
export class ObjectEnd {
  #depth = 0;
  #hasOpened = false;
  #inString = false;
  #isEscaped = false;

  get isReached(): boolean {
    return this.#hasOpened && this.#depth === 0 && !this.#inString;
  }

  push(piece: string): void {
    for (const character of piece) {
      if (this.#isEscaped) this.#isEscaped = false;
      else if (character === '"') this.#inString = !this.#inString;
      else if (this.#inString) this.#isEscaped = character === "\\";
      else if (character === "{") this.#depth++;
      else if (character === "}") this.#depth--;
      this.#hasOpened ||= this.#depth > 0;
    }
  }
}
