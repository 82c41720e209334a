import type { Field } from "../../config/field.js";
import { MoorageError } from "../../core/errors.js";
import type { Api } from "../openapi/api.js";
import { choicesFor } from "./expressions.js";
import type { Inputs } from "./workflow.js";

/** What one workflow shows to the others. */
export interface Head {
  field: Field;
  inputs: Inputs;
  outputs: string[];
}

/** What reading one workflow needs to look up, and the slips that it has found. */
export class Reader {
  readonly slips = new Set<string>();
  readonly root: Field;
  readonly api: Api;
  readonly heads: ReadonlyMap<string, Head>;

  constructor(root: Field, api: Api, heads: ReadonlyMap<string, Head>) {
    this.root = root;
    this.api = api;
    this.heads = heads;
  }

  /** A slip is noted and reading goes on, so that all of them are named at once. */
  attempt<Value>(read: () => Value): Value | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof MoorageError)) throw error;
      this.slips.add(error.message);
      return undefined;
    }
  }

  each<Value>(fields: Field[], read: (field: Field) => Value | undefined): Value[] {
    const values = fields.map((field) => this.attempt(() => read(field)));
    return values.filter((value) => value !== undefined);
  }

  /** The items of a list that may be absent. */
  items(list: Field): Field[] {
    if (list.isSet && !Array.isArray(list.value)) this.slips.add(list.describe("must be a list."));
    return list.items;
  }

  /** The items of a list, with the component in place of each Reusable Object. */
  reusables(list: Field, kind: string): Field[] {
    return this.each(this.items(list), (item) => {
      const reference = item.get("reference");
      if (!reference.isSet) return item;
      const components = this.root.get("components").get(kind);
      const name = reference.written.replace(`$components.${kind}.`, "");
      const component = components.get(name);
      if (!component.isSet) {
        const choices = choicesFor(name, components.keys);
        throw reference.error(`names nothing in components.${kind}. ${choices}`);
      }
      const value = item.get("value").value === undefined ? [] : [["value", item.get("value")]];
      return item.with(Object.fromEntries([...component.entries, ...value]));
    });
  }

  workflowAt(field: Field): Head {
    const id = field.written;
    const head = this.heads.get(id);
    if (head) return head;
    if (id.startsWith("$sourceDescriptions.")) {
      throw field.error("names a workflow of another document, which is not supported.");
    }
    const choices = choicesFor(id, [...this.heads.keys()]);
    throw field.error(`is "${id}", but the document has no such workflow. ${choices}`);
  }
}

export function requiredText(owner: Field, key: string): string {
  const { written } = owner.get(key);
  if (written === "") throw owner.error(`needs "${key}".`);
  return written;
}
