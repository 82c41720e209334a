export const TOO_LATE = Symbol("too late");

/** What `work` gives, or `TOO_LATE` if that takes longer than `ms`. The work itself goes on. */
export function within<Value>(ms: number, work: Promise<Value>): Promise<Value | typeof TOO_LATE> {
  return new Promise((resolve, reject) => {
    // Timers run before input is read, so an answer that waited behind a busy loop gets its turn.
    const timer = setTimeout(() => setImmediate(resolve, TOO_LATE), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
