import type { Field } from "../../config/field.js";
import { readCriterion } from "./criteria.js";
import { choicesFor, type Names } from "./expressions.js";
import type { Reader } from "./reader.js";
import type { Action } from "./workflow.js";

const KINDS = {
  onSuccess: { shared: "successActions", types: ["end", "goto"] },
  onFailure: { shared: "failureActions", types: ["end", "goto", "retry"] },
} as const;

interface Site {
  workflow: Field;
  step: Field;
  names: Names;
  reader: Reader;
}

/** The step's own, then those of the workflow that it does not override by name. */
export function readActions(kind: keyof typeof KINDS, site: Site): Action[] {
  const { workflow, step, reader } = site;
  const { shared, types } = KINDS[kind];
  const nameOf = (action: Field): string => action.get("name").written;
  const own = reader.reusables(step.get(kind), shared);
  const inherited = reader
    .reusables(workflow.get(shared), shared)
    .filter((action) => !own.map(nameOf).includes(nameOf(action)));
  return reader.each([...own, ...inherited], (action) => readAction(action, types, site));
}

function readAction(field: Field, types: readonly Action["type"][], site: Site): Action {
  const { names, reader } = site;
  const type = types.find((known) => known === field.get("type").written);
  if (!type) throw field.get("type").error(`must be one of ${types.join(", ")}.`);
  const target = type === "end" ? {} : readTarget(field, site);
  if (type === "goto" && !target.stepId && !target.workflowId) {
    throw field.error('needs a "stepId" or a "workflowId" to go to.');
  }
  const criteria = reader.items(field.get("criteria"));
  return {
    type,
    ...target,
    retryLimit: readAmount(field.get("retryLimit")) ?? 1,
    retryAfterSeconds: readAmount(field.get("retryAfter")) ?? 0,
    criteria: reader.each(criteria, (criterion) => readCriterion(criterion, names)),
  };
}

function readTarget(
  field: Field,
  { workflow, reader }: Site,
): Pick<Action, "stepId" | "workflowId"> {
  const [step, other] = [field.get("stepId"), field.get("workflowId")];
  if (step.isSet && other.isSet) throw field.error('has both "stepId" and "workflowId". Keep one.');
  if (other.isSet) {
    reader.workflowAt(other);
    return { workflowId: other.written };
  }
  if (!step.isSet) return {};
  const ids = workflow.get("steps").items.map((each) => each.get("stepId").written);
  if (ids.includes(step.written)) return { stepId: step.written };
  const choices = choicesFor(step.written, ids);
  throw step.error(`is "${step.written}", but the workflow has no such step. ${choices}`);
}

function readAmount(field: Field): number | undefined {
  if (!field.isSet) return undefined;
  const amount = field.isScalar ? Number(field.written) : Number.NaN;
  if (amount >= 0) return amount;
  throw field.error("must be a number, 0 or more.");
}
