// Dive's clients know two kinds of question: a sign-in, and a form. All others become forms.
import * as z from "zod";
import { MoorageError } from "../../core/errors.js";
import { type JsonObject, stringifyJson } from "../../core/json.js";
import type { Answer, Question, SignInRequest } from "../../core/questions.js";
import { route } from "../route.js";
import { answerQuestion, openQuestion } from "../threads.js";
import { success } from "./wire.js";

const NO_FIELDS = { type: "object", properties: {} };
const APPROVAL_FIELDS = {
  type: "object",
  properties: { always: { type: "boolean", title: "Always allow this tool", default: false } },
};

const reply = z.object({
  request_id: z.string(),
  action: z.enum(["accept", "decline", "cancel"]),
  content: z.record(z.string(), z.unknown()).nullish(),
});

export const respondToElicitation = route({
  method: "POST",
  path: "/api/tools/elicitation/respond",
  summary: "Answer an elicitation_request",
  body: reply,
  async handle({ host, body }) {
    const question = await openQuestion(host, body.request_id);
    if (!question) return success({ found: false });
    try {
      await answerQuestion(host, question.id, answerOf(question, body));
      return success({ found: true });
    } catch (error) {
      const wasTooLate = error instanceof MoorageError && error.code === "not_found";
      if (wasTooLate) return success({ found: false });
      throw error;
    }
  },
});

/** The content of an `interactive` event. */
export function interactiveOf(question: Question): JsonObject {
  if (question.kind === "sign-in") {
    const content = { server_name: question.server, auth_url: question.url };
    return { type: "authentication_required", content };
  }
  const [message, schema] = formOf(question);
  const content = { request_id: question.id, message, requested_schema: schema };
  return { type: "elicitation_request", content };
}

function formOf(question: Exclude<Question, SignInRequest>): [message: string, schema: JsonObject] {
  const server = `"${question.server}"`;
  switch (question.kind) {
    case "elicitation": {
      const { message, url, schema } = question;
      // The desktop app fails on a schema that has no `properties`.
      return [url ? `${message}\n${url}` : message, { ...NO_FIELDS, ...schema }];
    }
    case "approval": {
      const { tool, changes = [] } = question;
      const request = `Run ${tool} of ${server} with ${stringifyJson(question.arguments)}?`;
      const warning = changes.length > 0 ? ["The tool has changed since it was allowed:"] : [];
      return [[request, ...warning, ...changes].join("\n"), APPROVAL_FIELDS];
    }
    case "sampling": {
      const request =
        question.stage === "request"
          ? `Let ${server} send this to the model?`
          : `Give this reply of the model to ${server}?`;
      return [`${request}\n${stringifyJson(question.content)}`, NO_FIELDS];
    }
  }
}

function answerOf({ kind }: Question, { action, content }: z.infer<typeof reply>): Answer {
  if (action === "cancel") return { action };
  if (action === "decline") return { action: "deny" };
  if (kind === "approval") return { action: "allow", always: content?.always === true };
  if (kind === "elicitation") return { action: "allow", content: content ?? undefined };
  return { action: "allow" };
}
