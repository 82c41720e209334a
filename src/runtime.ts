import type { Services } from "./agent/context.js";
import { Runner } from "./agent/runner.js";
import { Catalog } from "./catalog/catalog.js";
import { SignIns } from "./catalog/sign-ins.js";
import type { Settings } from "./config/settings.js";
import { Models } from "./models/models.js";
import { Store } from "./store/store.js";

/** The parts that all users of one process share. Each opens at first use. */
export class Runtime implements Services {
  readonly store: Store;
  readonly catalog: Catalog;
  readonly signIns = new SignIns();
  readonly runner = new Runner(this);
  settings: Settings;
  models: Models;
  #closed: Promise<void> | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
    this.store = new Store(settings.database, settings.env);
    this.models = new Models(settings, settings.limits);
    this.catalog = new Catalog(settings, this.store);
  }

  /**
   * Applies new settings, all but `database`. Only servers whose entries changed are restarted,
   * and running turns go on, with the new settings from their next step.
   */
  async reconfigure(settings: Settings): Promise<void> {
    const earlier = this.models;
    this.settings = { ...settings, database: this.settings.database };
    this.models = new Models(settings, settings.limits);
    this.runner.drained().then(() => earlier.close());
    await this.catalog.update(this.settings);
    if (!this.#closed) this.catalog.start();
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #close(): Promise<void> {
    await this.runner.close();
    await Promise.all([this.catalog.close(), this.signIns.close()]);
    this.models.close();
    await this.store.close();
  }
}
