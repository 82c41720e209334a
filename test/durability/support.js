import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { chatModel } from "../http/support.js";
import { CLI } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { clientOf, testService } from "../support/service.js";
import { startReplica } from "./replica.js";

/** Starts services that share a database and a scripted model, `here` or as processes. */
export async function cluster(database, steps, more = {}) {
  const model = await chatModel(steps);
  const config = { ...model.config, database, ...more };
  return {
    asked: model.asked,
    here: () => testService({ "moorage.json": config }),
    async process() {
      const replica = await startReplica(CLI, tempFolder(), config);
      onTestFinished(replica.kill);
      return { ...replica, ...clientOf(replica.url) };
    },
  };
}

export function watch(client, lastEventId) {
  const headers = lastEventId && { "last-event-id": lastEventId };
  return client.events("GET", "/api/chat/a/events", undefined, headers);
}

/**
 * A relay to PostgreSQL. After `loseAnswerTo(text)`, the next commit that follows that text on a
 * connection is made, and the connection is cut in place of the answer.
 */
export async function lossyRelay(url) {
  const target = new URL(url);
  const relay = { lost: 0 };
  let awaited;
  const server = createServer((client) => {
    const database = connect(Number(target.port), target.hostname);
    let isMarked = false;
    client.on("data", (chunk) => {
      if (awaited && chunk.includes(awaited)) [isMarked, awaited] = [true, undefined];
      database.write(chunk);
    });
    database.on("data", (chunk) => {
      if (!isMarked || !chunk.includes("COMMIT")) return client.write(chunk);
      relay.lost++;
      return client.destroy();
    });
    client.on("error", () => {}).on("close", () => database.destroy());
    database.on("error", () => {}).on("close", () => client.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  relay.url = Object.assign(new URL(url), { port: server.address().port }).href;
  relay.loseAnswerTo = (text) => {
    awaited = text;
  };
  return relay;
}
