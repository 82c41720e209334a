import type { ServerSettings } from "../config/settings.js";
import { digest } from "../core/digest.js";
import type { Notes } from "../core/source.js";
import type { Offer } from "./connection.js";

const KEY = "offer";

/** What a server offered when it last ran, so that the host need not wait for it to say so again. */
export class RememberedOffer {
  readonly #notes: Notes | undefined;
  readonly #settings: ServerSettings;
  #stored: string | undefined;

  constructor(settings: ServerSettings, notes: Notes) {
    // Any other kind is quick to open, or is code that may have changed under the same settings.
    this.#notes = settings.kind === "mcp" && !settings.inProcess ? notes : undefined;
    this.#settings = settings;
  }

  async read(): Promise<Offer | undefined> {
    this.#stored ??= await this.#notes?.get(KEY);
    if (this.#stored === undefined) return undefined;
    const { settings, offer } = JSON.parse(this.#stored) as { settings: string; offer: Offer };
    return settings === digest(this.#settings) ? offer : undefined;
  }

  write(offer: Offer): void {
    if (!this.#notes) return;
    const text = JSON.stringify({ settings: digest(this.#settings), offer });
    if (text !== this.#stored) this.#notes.set(KEY, text);
    this.#stored = text;
  }
}
