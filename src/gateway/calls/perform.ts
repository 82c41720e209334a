// Runs a request that may need its client's help, in the way that the client's revision has for it.
import { digest } from "../../core/digest.js";
import type { JsonObject } from "../../core/json.js";
import { isStateless, takesTasks } from "../client.js";
import { invalidParams, objectParam, textParam } from "../protocol.js";
import type { ClientRequest } from "../request.js";
import { Job, resultOf } from "./job.js";
import { DirectLine, type Work } from "./line.js";
import { announceTask } from "./tasks.js";

/** How long a call waits for its client to come back with the answers. */
const INPUT_WAIT_MS = 10 * 60_000;

export function perform(request: ClientRequest, work: Work): Promise<JsonObject> {
  const line = new DirectLine(request);
  if (!isStateless(request.client)) return work(line);
  const responses = objectParam(request.params, "inputResponses");
  if (request.params.requestState === undefined) {
    return attend(request, new Job(work, line, responses));
  }
  const job = takeBack(request);
  job.listener = line;
  job.answer(responses);
  return attend(request, job);
}

/** The call stays open at the server between rounds, so it is permitted, run and recorded once. */
async function attend(request: ClientRequest, job: Job): Promise<JsonObject> {
  const mayBeTask = request.method === "tools/call" && takesTasks(request.client);
  const isTask = (): boolean => mayBeTask && job.isTaskUpstream;
  try {
    while (!job.outcome && !job.needsInput && !isTask()) await job.changes.next(request.signal);
  } catch (error) {
    job.cancel();
    throw error;
  }
  job.listener = undefined;
  if (job.outcome) return resultOf(job.outcome);
  if (isTask()) return announceTask(request, job);

  const { gateway, session } = request;
  const entry = { job, owner: ownerOf(request), session: session.id, ttlMs: INPUT_WAIT_MS };
  const { id } = gateway.paused.put(entry);
  return { resultType: "input_required", inputRequests: job.inputRequests, requestState: id };
}

function takeBack(request: ClientRequest): Job {
  const { paused } = request.gateway;
  const shelved = paused.get(textParam(request.params, "requestState"), ownerOf(request));
  if (!shelved) {
    throw invalidParams(
      'The "requestState" is used up, expired or not of this request. Start anew.',
    );
  }
  paused.remove(shelved.id);
  return shelved.job;
}

function ownerOf({ principal, method, params }: ClientRequest): string {
  return digest([principal.user, method, params.name, params.uri]);
}
