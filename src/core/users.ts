/** Who is asking. */
export interface Principal {
  user: string;
  /** What their token grants. */
  scopes?: readonly string[];
}

/** Whom everything belongs to where nobody is told apart: the terminal, and a service with no auth. */
export const DEFAULT_USER = "local";
