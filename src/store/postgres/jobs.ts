import type pg from "pg";
import PgBoss from "pg-boss";
import { withSetupLock } from "./connection.js";

const SCHEMA = "moorage_jobs";
const QUEUE = "takeover";

/** Small, so that the turns of a busy replica are spread over the others. */
const SHARE_SIZE = 50;

/**
 * Deals out work through pg-boss. A job only names its work, and whatever is still undone is
 * offered again, so none needs a retry.
 */
export class Jobs {
  readonly #boss: PgBoss;

  private constructor(boss: PgBoss) {
    this.#boss = boss;
  }

  static async start(pool: pg.Pool): Promise<Jobs> {
    const db = { executeSql: (sql: string, values: unknown[]) => pool.query(sql, values) };
    const boss = new PgBoss({ db, schema: SCHEMA, schedule: false, retryLimit: 0 });
    // These come from its housekeeping, which tries again by itself.
    boss.on("error", () => {});
    const jobs = new Jobs(boss);
    try {
      // Its own lock does not keep two first starts from both creating its schema.
      await withSetupLock(pool, async () => {
        await boss.start();
        // This policy keeps one waiting job for each key, however many replicas offer it.
        await boss.createQueue(QUEUE, { name: QUEUE, policy: "short" });
      });
      return jobs;
    } catch (error) {
      await jobs.stop();
      throw error;
    }
  }

  async share(ids: readonly string[]): Promise<string[]> {
    if (ids.length === 0) return [];
    await this.#boss.insert(ids.map((id) => ({ name: QUEUE, singletonKey: id, data: { id } })));
    const jobs = await this.#boss.fetch<{ id: string }>(QUEUE, { batchSize: SHARE_SIZE });
    const jobIds = jobs.map(({ id }) => id);
    if (jobIds.length > 0) await this.#boss.complete(QUEUE, jobIds);
    return jobs.map(({ data }) => data.id);
  }

  stop(): Promise<void> {
    return this.#boss.stop({ graceful: false });
  }
}
