import { createHash, timingSafeEqual } from "node:crypto";
import type { AuthConfig } from "../config/sections/auth.js";
import { DEFAULT_USER, type Principal } from "../core/users.js";
import { HttpError } from "./errors.js";
import type { JwtVerifier } from "./jwt.js";

export interface Identity extends Principal {
  isAdmin: boolean;
}

const OWNER: Identity = { user: DEFAULT_USER, isAdmin: true };

/** Tells who is asking, by the `auth` section of the moment. With none, it is the machine's owner. */
export class Authenticator {
  readonly #configNow: () => AuthConfig | undefined;
  #tokens: Tokens | undefined;

  constructor(configNow: () => AuthConfig | undefined) {
    this.#configNow = configNow;
  }

  async identify(authorization = ""): Promise<Identity> {
    const config = this.#configNow();
    if (!config) return OWNER;
    const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (!token) throw new HttpError(401, 'Send a token, as in "Authorization: Bearer TOKEN".');
    if (this.#tokens?.config !== config) this.#tokens = new Tokens(config);
    const principal = await this.#tokens.holderOf(token);
    return { ...principal, isAdmin: config.admins?.includes(principal.user) ?? false };
  }
}

/** Those that one version of the section accepts. */
class Tokens {
  readonly config: AuthConfig;
  readonly #hashes: [user: string, hash: Buffer][];
  #verifier: Promise<JwtVerifier> | undefined;

  constructor(config: AuthConfig) {
    this.config = config;
    this.#hashes = Object.entries(config.tokens ?? {}).map(([user, token]) => [user, hash(token)]);
  }

  async holderOf(token: string): Promise<Principal> {
    const user = this.#ownerOf(token);
    return user === undefined ? this.#subjectOf(token) : { user };
  }

  /** Takes the same time whichever token it is, and however much of it is right. */
  #ownerOf(token: string): string | undefined {
    const given = hash(token);
    const [owner] = this.#hashes.filter(([, known]) => timingSafeEqual(given, known));
    return owner?.[0];
  }

  async #subjectOf(token: string): Promise<Principal> {
    const { jwt } = this.config;
    if (!jwt) throw new HttpError(401, "The token is not known.");
    this.#verifier ??= import("./jwt.js").then(({ jwtVerifier }) => jwtVerifier(jwt));
    return (await this.#verifier)(token);
  }
}

function hash(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
