/** Unwinds a run that ends early without having failed. */
export class Stop extends Error {
  override readonly name = "AbortError";
  readonly reason: "aborted" | "interrupted" | "waiting";

  constructor(reason: Stop["reason"]) {
    super(`The turn is ${reason}.`);
    this.reason = reason;
  }
}
