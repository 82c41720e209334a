// A server's use of the host's model.
import {
  type CreateMessageRequestParams,
  type CreateMessageResultWithTools,
  specTypeSchemas,
} from "@modelcontextprotocol/client";
import type { ModelChoice, Settings } from "../config/settings.js";
import { MoorageError } from "../core/errors.js";
import type { JsonObject } from "../core/json.js";
import type { SamplingRequest } from "../core/questions.js";
import { ErrorAnswer } from "../core/source-errors.js";
import { metered } from "./budget.js";
import type { Person, Services } from "./context.js";
import { SamplingTranslator } from "./sampling-messages.js";

/** The code that MCP suggests for a request that the user rejected. */
const REJECTED = -1;

type Stage = SamplingRequest["stage"];

export async function sample(
  services: Services,
  person: Person,
  server: string,
  asked: CreateMessageRequestParams,
  signal: AbortSignal = new AbortController().signal,
): Promise<CreateMessageResultWithTools> {
  const { catalog, models, settings } = services;
  const verdict = catalog.server(server).settings.sampling ?? (person.cautious ? "ask" : "allow");
  if (verdict === "deny") throw new ErrorAnswer(REJECTED, "The user does not allow sampling.");

  async function reviewed<Content extends object>(
    stage: Stage,
    content: Content,
  ): Promise<Content> {
    if (verdict === "allow") return content;
    const request = { kind: "sampling", server, stage, content: content as JsonObject } as const;
    const answer = await person.ask?.(request, signal);
    if (answer?.action === "allow") return (answer.content as Content | undefined) ?? content;
    throw new ErrorAnswer(REJECTED, `The user rejected the sampling ${stage}.`);
  }

  const params = await reviewed("request", asked);
  const { maxTokens, temperature, stopSequences } = params;
  const choice = preferredModel(params, settings) ?? person.model;
  const chosen = await models.get(choice, { maxTokens, temperature, stopSequences });
  // Within a turn, a caller's session is the thread and its origin the turn.
  const account = { user: person.user, threadId: person.session, turnId: person.origin };
  const model = metered(services, account, chosen);
  const translator = new SamplingTranslator(params);
  const reply = await model.generate({ ...translator.request(), signal, onEvent: () => {} });
  return reviewed("reply", translator.result(reply));
}

/** Throws unless what a person edited is still a request or a reply. */
export function checkSampling(stage: Stage, content: JsonObject): void {
  const { CreateMessageRequestParams, CreateMessageResultWithTools } = specTypeSchemas;
  const schema = stage === "request" ? CreateMessageRequestParams : CreateMessageResultWithTools;
  const { issues = [] } = schema["~standard"].validate(content);
  if (issues.length === 0) return;
  const problems = issues.map(({ path = [], message }) => `${path.join(".")}: ${message}`);
  throw new MoorageError("usage", [`That is not a sampling ${stage}:`, ...problems].join("\n- "));
}

/** A hint is part of a name, and chooses only among the models that the config names. */
function preferredModel(
  { modelPreferences }: CreateMessageRequestParams,
  { model, fallbackModels, models }: Settings,
): ModelChoice | undefined {
  const named = [model ?? [], fallbackModels, Object.keys(models).filter((name) => name !== "*")];
  const choices = named.flat();
  const nameOf = (choice: ModelChoice): string =>
    (typeof choice === "string" ? choice : choice.modelId).toLowerCase();
  const hints = (modelPreferences?.hints ?? []).flatMap(({ name }) => name?.toLowerCase() || []);
  return hints.flatMap((hint) => choices.filter((choice) => nameOf(choice).includes(hint)))[0];
}
