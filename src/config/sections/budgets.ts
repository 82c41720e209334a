import { count } from "../common-shapes.js";
import { number, object, refined, type Shape } from "../shape.js";

/** Once a cap is reached, no further request goes to a model. */
export interface Budgets {
  /** For one turn, with its summaries and what its servers sample. */
  turn?: Cap;
  /** For one thread, with all its branches. */
  thread?: Cap;
  /** For each user in a calendar day, in UTC. */
  userPerDay?: Cap;
  /** For each user in a calendar month, in UTC. */
  userPerMonth?: Cap;
}

export interface Cap {
  /** Input and output tokens together. */
  tokens?: number;
  /** In US dollars. */
  cost?: number;
}

/** In US dollars for a million tokens. */
export interface Price {
  /** For the prompt. */
  input: number;
  /** For the reply, reasoning included. */
  output: number;
  /** By default, as `input`. */
  cacheRead?: number;
  /** By default, as `input`. */
  cacheWrite?: number;
}

const dollars = number("number", 0);
const cap = object<Cap>({ tokens: count, cost: number("number", 0.000001) });

export const budgetsShape = object<Budgets>({
  turn: cap,
  thread: cap,
  userPerDay: cap,
  userPerMonth: cap,
});

export const priceShape: Shape<Price> = refined(
  object<Price>({ input: dollars, output: dollars, cacheRead: dollars, cacheWrite: dollars }),
  ({ input, output, ...cached }, field) => {
    if (input !== undefined && output !== undefined) return { input, output, ...cached };
    throw field.error('needs both "input" and "output", in US dollars for a million tokens.');
  },
);
