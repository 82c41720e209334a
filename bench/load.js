// Requests, and the timing of many.
import { Agent, request } from "node:http";

const agent = new Agent({ keepAlive: true, timeout: 4000 });

/** Resolves with the response once it has ended. Without a body, the request is a GET. */
export function send(port, path, { body, headers, onText = () => {} } = {}) {
  const method = body === undefined ? "GET" : "POST";
  return new Promise((resolve, reject) => {
    const sending = request({ host: "127.0.0.1", port, path, method, headers, agent });
    sending.on("response", (response) => {
      response.setEncoding("utf8").on("data", onText).on("error", reject);
      response.on("end", () => resolve(response));
    });
    sending.on("error", reject).end(body);
  });
}

/**
 * Does `work` so many times, or for so many `seconds` if those pass first. It is given the number
 * of its lane, and rejects if the answer is wrong. `times` are those of the successes.
 */
export async function repeat(count, work, { atOnce = 1, seconds = Infinity } = {}) {
  const start = performance.now();
  const times = [];
  let begun = 0;
  async function runLane(_, lane) {
    while (begun < count && performance.now() - start < seconds * 1000) {
      begun++;
      const before = performance.now();
      await work(lane).then(
        () => times.push(performance.now() - before),
        () => {},
      );
    }
  }
  await Promise.all(Array.from({ length: atOnce }, runLane));
  const perSecond = (times.length * 1000) / (performance.now() - start);
  return { times, ms: median(times), perSecond, failed: begun - times.length };
}

export function median(values) {
  return values.toSorted((one, other) => one - other)[Math.floor(values.length / 2)];
}
