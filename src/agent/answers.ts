import { checkArguments } from "../core/arguments.js";
import { MoorageError } from "../core/errors.js";
import { isObject, type JsonObject } from "../core/json.js";
import type { Answer, QuestionRequest } from "../core/questions.js";

/**
 * The answer as it will be used, with a form's defaults filled in. Throws if it does not fit the
 * question, which then stays open. A misspelt refusal from untyped code never passes for consent.
 */
export async function checkAnswer(question: QuestionRequest, answer: Answer): Promise<Answer> {
  if (answer?.action === "deny" || answer?.action === "cancel") return answer;
  const isWellFormed =
    answer?.action === "allow" &&
    isObject(answer.arguments ?? {}) &&
    isObject(answer.content ?? {});
  if (!isWellFormed) {
    throw new MoorageError(
      "usage",
      'An answer has the action "allow", "deny" or "cancel". Its arguments and content are objects.',
    );
  }
  if (question.kind === "elicitation" && question.schema) {
    return { ...answer, content: await checkForm(question.schema, answer.content ?? {}) };
  }
  if (question.kind === "sampling" && answer.content) {
    const { checkSampling } = await import("./sampling.js");
    checkSampling(question.stage, answer.content);
  }
  return answer;
}

async function checkForm(schema: JsonObject, given: JsonObject): Promise<JsonObject> {
  const fields = Object.entries(isObject(schema.properties) ? schema.properties : {});
  const values = fields.flatMap(([name, field]) => {
    const own = Object.hasOwn(given, name) ? given[name] : undefined;
    const value = own ?? (isObject(field) ? field.default : undefined) ?? undefined;
    return value === undefined ? [] : [[name, value] as const];
  });
  const unknown = Object.keys(given).filter((key) => !fields.some(([name]) => name === key));
  const checked = await checkArguments(schema, Object.fromEntries(values), { withFormats: true });
  const problems = [...checked.problems, ...unknown.map((key) => `${key}: is not a known field`)];
  if (problems.length === 0) return checked.args;
  throw new MoorageError("usage", ["The answer does not fit the form:", ...problems].join("\n- "));
}
