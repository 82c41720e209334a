import type { Services } from "./agent/context.js";
import { Runner } from "./agent/runner.js";
import { Catalog } from "./catalog/catalog.js";
import { SignIns } from "./catalog/sign-ins.js";
import type { Settings } from "./config/settings.js";
import type { JsonObject } from "./core/json.js";
import { Models } from "./models/models.js";
import { prune } from "./store/retention.js";
import { Store } from "./store/store.js";
import { Telemetry } from "./telemetry/telemetry.js";

const PRUNE_EVERY_MS = 60 * 60 * 1000;

/** The parts that all users of one process share. Each opens at first use. */
export class Runtime implements Services {
  readonly store: Store;
  readonly catalog: Catalog;
  readonly signIns = new SignIns();
  readonly telemetry = Telemetry.traced();
  readonly runner = new Runner(this);
  settings: Settings;
  models: Models;
  readonly #pruner = setInterval(() => this.#prune(), PRUNE_EVERY_MS).unref();
  #pruned: Promise<void> | undefined;
  #closed: Promise<void> | undefined;

  /** `reload` reads the config files again and passes them to `reconfigure`. */
  constructor(settings: Settings, reload?: () => Promise<void>) {
    this.settings = settings;
    this.store = new Store(settings.database, settings.env);
    this.models = new Models(settings, settings.limits);
    this.catalog = new Catalog(settings, {
      notes: (scope) => this.store.notes(scope),
      embed: (model, texts, signal) => this.models.embed(model, texts, signal),
      vault: (user, scope) => this.store.vault(user, scope),
      addServer: reload && ((name, entry) => this.#addServer(name, entry).then(reload)),
    });
    this.#prune();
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

  async #addServer(name: string, entry: JsonObject): Promise<void> {
    const { addServer } = await import("./config/edit/servers.js");
    await addServer(this.settings.files, name, entry);
  }

  /** A database that fails is reported by whatever needs it next. */
  #prune(): void {
    this.#pruned = prune(this.store.database, this.settings.retention).catch(() => {});
  }

  async #close(): Promise<void> {
    clearInterval(this.#pruner);
    await this.#pruned;
    await this.runner.close();
    await Promise.all([this.catalog.close(), this.signIns.close()]);
    await this.models.close();
    await Promise.all([this.store.close(), this.telemetry.close()]);
  }
}
