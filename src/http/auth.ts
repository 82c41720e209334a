import { createHash, timingSafeEqual } from "node:crypto";
import type { AuthConfig } from "../config/sections/auth.js";
import { DEFAULT_USER } from "../core/users.js";
import { HttpError } from "./errors.js";
import type { JwtVerifier } from "./jwt.js";

export interface Identity {
  user: string;
  isAdmin: boolean;
}

/** Tells who is asking, by one version of the `auth` section. With none, it is the machine's owner. */
export class Authenticator {
  readonly config: AuthConfig | undefined;
  readonly #hashes: [user: string, hash: Buffer][];
  #verifier: Promise<JwtVerifier> | undefined;

  constructor(config: AuthConfig | undefined) {
    this.config = config;
    this.#hashes = Object.entries(config?.tokens ?? {}).map(([user, token]) => [user, hash(token)]);
  }

  async identify(authorization = ""): Promise<Identity> {
    if (!this.config) return { user: DEFAULT_USER, isAdmin: true };
    const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (!token) throw new HttpError(401, 'Send a token, as in "Authorization: Bearer TOKEN".');
    const user = this.#ownerOf(token) ?? (await this.#subjectOf(token));
    return { user, isAdmin: this.config.admins?.includes(user) ?? false };
  }

  /** Takes the same time whichever token it is, and however much of it is right. */
  #ownerOf(token: string): string | undefined {
    const given = hash(token);
    const [owner] = this.#hashes.filter(([, known]) => timingSafeEqual(given, known));
    return owner?.[0];
  }

  async #subjectOf(token: string): Promise<string> {
    const jwt = this.config?.jwt;
    if (!jwt) throw new HttpError(401, "The token is not known.");
    this.#verifier ??= import("./jwt.js").then(({ jwtVerifier }) => jwtVerifier(jwt));
    return (await this.#verifier)(token);
  }
}

function hash(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
