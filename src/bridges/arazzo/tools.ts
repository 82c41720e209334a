// An Arazzo document's workflows as tools.
import { Field } from "../../config/field.js";
import { MoorageError } from "../../core/errors.js";
import type { Tool } from "../../core/source.js";
import type { Api } from "../openapi/api.js";
import type { LoadedDocument, Loader } from "../openapi/loader.js";
import { References } from "../openapi/references.js";
import { Schemas } from "../openapi/schemas.js";
import { type ApiTool, captionOf } from "../openapi/tools.js";
import { objectOf, UniqueNames } from "../openapi/values.js";
import type { Scope } from "./expressions.js";
import { readHead, readWorkflow } from "./read-workflow.js";
import { type Head, Reader } from "./reader.js";
import { type OfferedWorkflow, Run } from "./run.js";
import { type Workflow, workflowsUsedBy } from "./workflow.js";

type Warn = (message: string) => void;

/** A workflow with a slip is left out with a warning, as is any that would start it. */
export async function workflowTools(
  document: LoadedDocument,
  api: Api,
  loader: Loader,
  warn: Warn,
): Promise<ApiTool[]> {
  const { label, value, locate } = document;
  const root = new Field(value, { file: label, locate, baseDir: "" });
  if (!/^1(\.0|$)/.test(root.get("arazzo").written)) {
    const advice = 'It needs the key "arazzo", with a version such as 1.0.1.';
    throw new MoorageError("config", `${label} is not an Arazzo 1.0 document. ${advice}`);
  }
  const references = await References.load(document, loader);
  const schemas = new Schemas(references, (problem) => warn(`${label}: ${problem}`));
  const heads = readHeads(root, schemas, warn);
  const sound = readSoundWorkflows(root, heads, api, warn);

  const names = new UniqueNames(api.routes.map(({ name }) => name));
  const workflows = new Map<string, OfferedWorkflow>();
  for (const [id, { field }] of heads) {
    const name = names.take(id, `${id}_workflow`);
    const workflow = sound.get(id);
    if (workflow)
      workflows.set(id, { ...workflow, definition: toolOf(name, field, workflow, sound) });
  }
  const library = { api, workflows, constants: constantsOf(root) };
  return Array.from(workflows.values(), (workflow) => ({
    definition: workflow.definition,
    run: async (args, context) => (await new Run(library).perform(workflow, args, context)).result,
  }));
}

function readHeads(root: Field, schemas: Schemas, warn: Warn): Map<string, Head> {
  const heads = new Map<string, Head>();
  const list = root.get("workflows");
  if (list.items.length === 0) warn(list.describe("must be a list of at least one workflow."));
  for (const field of list.items) {
    const id = field.get("workflowId").written;
    if (id === "") warn(field.describe('has no "workflowId", and is left out.'));
    else if (heads.has(id)) warn(field.describe(`repeats the id "${id}", and is left out.`));
    else heads.set(id, readHead(field, schemas));
  }
  return heads;
}

function readSoundWorkflows(
  root: Field,
  heads: Map<string, Head>,
  api: Api,
  warn: Warn,
): Map<string, Workflow> {
  const sound = new Map<string, Workflow>();
  for (const [id, head] of heads) {
    const reader = new Reader(root, api, heads);
    const workflow = readWorkflow(id, head, reader);
    if (reader.slips.size === 0) sound.set(id, workflow);
    else warn([`The workflow "${id}" is disabled:`, ...reader.slips].join("\n- "));
  }
  const flawed = new Set([...heads.keys()].filter((id) => !sound.has(id)));
  for (const [id, workflow] of sound) {
    const needed = [...reachedFrom(workflow, sound)].find((other) => flawed.has(other));
    if (!needed) continue;
    warn(`The workflow "${id}" is disabled, since it needs the workflow "${needed}".`);
    sound.delete(id);
    flawed.add(id);
  }
  return sound;
}

/** The ids of a workflow and of all that it may start, however indirectly. */
function reachedFrom(start: Workflow, workflows: Map<string, Workflow>): Set<string> {
  const ids = new Set([start.id]);
  for (const id of ids) {
    const workflow = workflows.get(id);
    for (const other of workflow ? workflowsUsedBy(workflow) : []) ids.add(other);
  }
  return ids;
}

function toolOf(name: string, field: Field, workflow: Workflow, all: Map<string, Workflow>): Tool {
  const steps = [...reachedFrom(workflow, all)].flatMap((id) => all.get(id)?.steps ?? []);
  const readOnlyHint = steps.every(
    ({ call }) => !("operation" in call) || call.definition.annotations?.readOnlyHint,
  );
  const fallback = `Runs these steps: ${workflow.steps.map(({ id }) => id).join(", ")}.`;
  return {
    name,
    ...captionOf(objectOf(field.value), fallback),
    inputSchema: { properties: {}, ...workflow.inputs.schema, type: "object" },
    annotations: { readOnlyHint },
  };
}

function constantsOf(root: Field): Scope {
  const sources = root.get("sourceDescriptions").items;
  return {
    sourceDescriptions: Object.fromEntries(
      sources.map((source) => [source.get("name").written, source.value]),
    ),
    components: root.get("components").value,
  };
}
