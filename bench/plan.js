// How the benchmark tells its model what to do, through any host.
const MARK = "PLAN ";

/** The model calls `echo` with `call`, if given, and then says so many `tokens`, `gapMs` apart. */
export function promptFor(plan) {
  return MARK + JSON.stringify(plan);
}

/** Any other prompt, such as a request for a title, gets one token. */
export function planIn(prompt) {
  return prompt.startsWith(MARK) ? JSON.parse(prompt.slice(MARK.length)) : { tokens: 1 };
}

export function tokensOf(count) {
  return Array.from({ length: count }, (_, index) => `t${index} `);
}
