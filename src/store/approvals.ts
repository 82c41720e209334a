import type { Tool } from "../core/source.js";
import { type Database, now, storable } from "./database.js";

export interface Approval {
  server: string;
  tool: string;
  createdAt: string;
}

/** The tools that a person said to always allow, each as it was defined when they did. */
export class Approvals {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async remember(user: string, server: string, definition: Tool): Promise<void> {
    await this.#database.change(
      `INSERT INTO approvals (user_id, server, tool, definition, created_at) VALUES (?, ?, ?, ?, ?)
       ON CONFLICT (user_id, server, tool)
       DO UPDATE SET definition = excluded.definition, created_at = excluded.created_at`,
      user,
      storable(server),
      storable(definition.name),
      JSON.stringify(definition),
      now(),
    );
  }

  async list(user: string): Promise<Approval[]> {
    const rows = await this.#database.read<{ server: string; tool: string; created_at: string }>(
      "SELECT server, tool, created_at FROM approvals WHERE user_id = ? ORDER BY server, tool",
      user,
    );
    return rows.map(({ server, tool, created_at }) => ({ server, tool, createdAt: created_at }));
  }

  revoke(user: string, server: string, tool: string): Promise<boolean> {
    const sql = "DELETE FROM approvals WHERE user_id = ? AND server = ? AND tool = ?";
    return this.#database.change(sql, user, storable(server), storable(tool));
  }

  async approvedDefinition(user: string, server: string, tool: string): Promise<Tool | undefined> {
    const [row] = await this.#database.read<{ definition: string }>(
      "SELECT definition FROM approvals WHERE user_id = ? AND server = ? AND tool = ?",
      user,
      storable(server),
      storable(tool),
    );
    return row && (JSON.parse(row.definition) as Tool);
  }
}
