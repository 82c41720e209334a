import * as z from "zod";
import { HttpError } from "../errors.js";
import { type Route, route } from "../route.js";
import { answerQuestion, openQuestion } from "../threads.js";

const values = z.record(z.string(), z.unknown());

const answer = z.discriminatedUnion("action", [
  z.strictObject({
    action: z.literal("allow"),
    always: z.boolean().optional(),
    arguments: values.optional(),
    content: values.optional(),
  }),
  z.strictObject({ action: z.literal("deny"), reason: z.string().optional() }),
  z.strictObject({ action: z.literal("cancel") }),
]);

export const questionRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/api/questions",
    summary: "The questions that wait for this user, oldest first",
    handle: ({ host }) => host.questions(),
  }),
  route({
    method: "POST",
    path: "/api/questions/{id}",
    summary: "Answer a question, so that its turn goes on",
    body: answer,
    bodyKind: "exact-json",
    async handle({ host, params, body }) {
      const question = await openQuestion(host, params.id);
      if (!question) throw new HttpError(404, `No question "${params.id}" waits for an answer.`);
      await answerQuestion(host, question.id, body);
      return { threadId: question.threadId };
    },
  }),
];
