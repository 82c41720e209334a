import { MoorageError } from "../core/errors.js";
import type { Server } from "./server.js";

/** A sign-in that waits for a person's browser. */
export interface SignIn {
  url: string;
  /** Resolves once the tokens are stored and the server is connected with them. */
  done: Promise<void>;
  /** For a person who pastes the address that their browser ended on. */
  complete(redirect: string): Promise<void>;
}

/** The sign-ins under way, one for each user and server however many calls want it. */
export class SignIns {
  /** Where browsers are sent back to. Without it, a port is opened on loopback. */
  redirectUrl: string | undefined;

  async begin(_server: Server, _user: string, _challenge?: string): Promise<SignIn> {
    throw new MoorageError("server", "Signing in is not available.");
  }

  /** Finishes the sign-in that this redirect belongs to, and returns its server's name. */
  async complete(_redirect: string): Promise<string> {
    throw new MoorageError("not_found", "No sign-in is waiting for this redirect.");
  }

  async isSignedIn(_server: Server, _user: string): Promise<boolean> {
    return false;
  }

  async signOut(_server: Server, _user: string): Promise<void> {}

  /** Connects the servers that wanted a sign-in which has since been made in another process. */
  async catchUp(_servers: readonly Server[], _user: string): Promise<void> {}

  async close(): Promise<void> {}
}
