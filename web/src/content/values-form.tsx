import { lazy, type ReactNode, Suspense, useState } from "react";
import { prettyJson, structureIn } from "../api/json.js";
import type { JsonObject } from "../api/types.js";
import { CodeField, Form } from "../ui/controls.js";
import { Boundary, Loading, Problem } from "../ui/states.js";

const GeneratedForm = lazy(() => import("./generated-form.js"));

export interface ValuesFormProps {
  /** Without it, the values are written as JSON. */
  schema?: JsonObject;
  initial?: JsonObject;
  onSubmit(values: JsonObject): void;
  /** The buttons. */
  children: ReactNode;
}

/** Takes a JSON object from a person: through fields where its schema allows, else as text. */
export function ValuesForm({ schema, initial = {}, ...rest }: ValuesFormProps): ReactNode {
  const asJson = <JsonForm initial={initial} {...rest} />;
  if (!schema) return asJson;
  return (
    <Boundary fallback={asJson}>
      <Suspense fallback={<Loading />}>
        <GeneratedForm schema={schema} initial={initial} {...rest} />
      </Suspense>
    </Boundary>
  );
}

function JsonForm({ initial, onSubmit, children }: ValuesFormProps): ReactNode {
  const [problem, setProblem] = useState<string>();
  function submit({ json = "" }: Record<string, string>): void {
    const values = structureIn(json);
    const isObject = values !== undefined && !Array.isArray(values);
    setProblem(
      isObject ? undefined : "This is not a JSON object. Check its braces, quotes and commas.",
    );
    if (isObject) onSubmit(values as JsonObject);
  }
  return (
    <Form onSubmit={submit}>
      <CodeField label="JSON" name="json" rows={6} defaultValue={prettyJson(initial)} />
      <Problem error={problem} />
      {children}
    </Form>
  );
}
