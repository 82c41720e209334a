// What a step calls, and with what.
import type { Field } from "../../config/field.js";
import { messageOf } from "../../core/errors.js";
import type { Body } from "../openapi/bodies.js";
import { essenceOf } from "../openapi/media-types.js";
import type { Operation } from "../openapi/operation.js";
import {
  isSamePlace,
  isSettableHeader,
  LOCATIONS,
  type Parameter,
  type Place,
  plainParameter,
} from "../openapi/parameters.js";
import { choicesFor, type Expression, type Names } from "./expressions.js";
import { readPayload } from "./payloads.js";
import { routeById, routeByPath } from "./read-route.js";
import { type Reader, requiredText } from "./reader.js";
import { stepTool } from "./step-tool.js";
import { readTemplate } from "./templates.js";
import type { OperationCall, Step, WorkflowCall } from "./workflow.js";

const TARGET_KEYS = ["operationId", "operationPath", "workflowId"];

interface Site {
  step: Field;
  /** The workflow's parameters. Each applies to the steps that can take it. */
  shared: Field[];
  names: Names;
  reader: Reader;
}

export function readCall(site: Site): Step["call"] {
  const given = TARGET_KEYS.filter((key) => site.step.get(key).isSet);
  if (given.length !== 1) throw site.step.error(`needs exactly one of ${TARGET_KEYS.join(", ")}.`);
  const own = site.reader.reusables(site.step.get("parameters"), "parameters");
  return given[0] === "workflowId" ? readWorkflowCall(site, own) : readOperationCall(site, own);
}

function readWorkflowCall({ step, shared, names, reader }: Site, own: Field[]): WorkflowCall {
  const workflowId = step.get("workflowId").written;
  const known = reader.workflowAt(step.get("workflowId")).inputs.names;
  const isTaken = (field: Field): boolean => known?.includes(field.get("name").written) ?? true;
  const inputs = reader.each([...shared.filter(isTaken), ...own], (field) => {
    const name = requiredText(field, "name");
    if (isTaken(field)) return [name, readValue(field, names)] as const;
    const problem = `the workflow "${workflowId}" has no such input.`;
    throw field.error(`is "${name}", but ${problem} ${choicesFor(name, known ?? [])}`);
  });
  return { workflowId, inputs: new Map(inputs) };
}

function readParameters(
  { step, shared, names, reader }: Site,
  own: Field[],
  operation: Operation,
): Pick<OperationCall, "added" | "values"> {
  const added: Parameter[] = [];
  const values = new Map<Parameter, Expression>();
  const slipsBefore = reader.slips.size;
  reader.each([...shared, ...own], (field) => {
    const place = placeOf(field, operation);
    let parameter = [...operation.parameters, ...added].find((each) => isSamePlace(each, place));
    if (!parameter && mayAdd(place, reader)) {
      parameter = plainParameter(place);
      added.push(parameter);
    }
    if (parameter) values.set(parameter, readValue(field, names));
    else if (own.includes(field)) throw unknownParameter(field, place, operation);
  });
  const missing = operation.parameters.find((each) => each.required && !values.has(each));
  // A misspelt parameter has been named already.
  if (missing && reader.slips.size === slipsBefore) {
    const parameter = `the ${missing.location} parameter "${missing.name}"`;
    throw step.error(`lacks ${parameter}, which ${operation.name} requires.`);
  }
  return { added, values };
}

function readOperationCall(site: Site, own: Field[]): OperationCall {
  const { step, names, reader } = site;
  const operation = readOperation(step, reader);
  const parameters = readParameters(site, own, operation);
  const requestBody = step.get("requestBody");
  const body = requestBody.isSet ? bodyOf(requestBody.get("contentType"), operation) : undefined;
  const sent = { ...operation, bodies: body ? [body] : [] };
  const payload = body && readPayload(requestBody, body.mediaType, names);
  return { definition: stepTool(sent), operation: sent, ...parameters, payload };
}

function readOperation(step: Field, reader: Reader): Operation {
  const route = step.get("operationId").isSet
    ? routeById(step.get("operationId"), reader)
    : routeByPath(step.get("operationPath"), reader);
  try {
    return reader.api.read(route);
  } catch (error) {
    throw step.error(`calls ${route.name}, which cannot be used. ${messageOf(error)}`);
  }
}

function readValue(parameter: Field, names: Names): Expression {
  if (parameter.get("value").value === undefined) throw parameter.error('needs "value".');
  return readTemplate(parameter.get("value"), names);
}

/** With no `in`, it is the operation's parameter of that name. */
function placeOf(field: Field, { parameters }: Operation): Place {
  const name = requiredText(field, "name");
  const declared = parameters.find((each) => each.name === name)?.location ?? "query";
  const written = field.get("in").written || declared;
  const location = LOCATIONS.find((known) => known === written);
  if (!location) throw field.get("in").error(`must be one of ${LOCATIONS.join(", ")}.`);
  return { name, location };
}

/** Documents leave out of an operation's parameters the headers and keys that authorise it. */
function mayAdd(place: Place, { api }: Reader): boolean {
  if (place.location === "header") return isSettableHeader(place.name);
  return place.location === "cookie" || api.credentials.isKeyPlace(place);
}

function unknownParameter(field: Field, { name, location }: Place, operation: Operation): Error {
  const known = operation.parameters.filter((each) => each.location === location);
  const choices = choicesFor(
    name,
    known.map((each) => each.name),
  );
  const problem = `${operation.name} has no such ${location} parameter.`;
  return field.error(`is "${name}", but ${problem} ${choices}`);
}

function bodyOf(contentType: Field, { bodies }: Operation): Body {
  const mediaType = contentType.written || (bodies[0]?.mediaType ?? "application/json");
  const declared = bodies.find((each) => essenceOf(each.mediaType) === essenceOf(mediaType));
  return { schema: {}, files: [], encodings: {}, ...declared, mediaType, required: true };
}
