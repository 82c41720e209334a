import { afterAll, beforeAll } from "vitest";
import { guardGroup, releaseGroup } from "../../src/process/group.js";
import { startPostgres } from "./postgres-server.js";

export { PASSWORD, query } from "./postgres-server.js";

/**
 * Starts a PostgreSQL for the enclosing suite. `createDatabase()` gives an empty database's URL;
 * for the other methods, see `startPostgres`.
 */
export function usePostgres() {
  const server = {};
  beforeAll(async () => {
    Object.assign(server, await startPostgres(guard));
  });
  afterAll(() => server.stop?.());
  return server;
}

/** So that the server also ends when the test's process crashes. */
function guard(pid) {
  guardGroup(pid);
  return () => releaseGroup(pid);
}
