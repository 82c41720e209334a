import { parseModelName } from "../../config/model-name.js";
import type { ModelChoice, ModelSettings } from "../../config/settings.js";
import type { Embedder } from "./embedder.js";
import type { Engine } from "./engine.js";

export const LOCAL = "local";

/** What follows `local/`, if the model runs in this process. A provider of that name wins. */
export function localSourceOf(
  choice: ModelChoice | undefined,
  { providers }: ModelSettings,
): string | undefined {
  if (typeof choice !== "string" || Object.hasOwn(providers, LOCAL)) return undefined;
  const { provider, model } = parseModelName(choice);
  return provider === LOCAL ? model : undefined;
}

/** The models that are in this process's memory. Each is loaded once. */
export class LocalModels {
  readonly #settings: ModelSettings;
  readonly #engines = new Map<string, Promise<Engine>>();
  readonly #embedders = new Map<string, Promise<Embedder>>();

  constructor(settings: ModelSettings) {
    this.#settings = settings;
  }

  engine(source: string, contextWindow: number | undefined): Promise<Engine> {
    return loadOnce(this.#engines, `${contextWindow} ${source}`, async () => {
      const { loadEngine } = await import("./engine.js");
      return loadEngine(source, contextWindow, this.#settings);
    });
  }

  embedder(model: string): Promise<Embedder> {
    return loadOnce(this.#embedders, model, async () => {
      const { loadEmbedder } = await import("./embedder.js");
      return loadEmbedder(model, this.#settings);
    });
  }

  /** Never rejects. An embedder is not waited for, as it may be in the middle of a download. */
  async close(): Promise<void> {
    const dispose = async (loading: Promise<Engine | Embedder>): Promise<void> =>
      (await loading).dispose();
    Promise.allSettled([...this.#embedders.values()].map(dispose));
    await Promise.allSettled([...this.#engines.values()].map(dispose));
  }
}

/** A failure is forgotten, since what was missing may be installed next. */
function loadOnce<Value>(
  loaded: Map<string, Promise<Value>>,
  key: string,
  load: () => Promise<Value>,
): Promise<Value> {
  const loading = loaded.get(key) ?? load();
  loaded.set(key, loading);
  loading.catch(() => loaded.delete(key));
  return loading;
}
