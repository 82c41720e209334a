import { Validator } from "@cfworker/json-schema";
// The main entry would also load a validator for its own tests.
import Form from "@rjsf/core/lib/components/Form.js";
import type { IconButtonProps, RJSFSchema, TemplatesType, ValidatorType } from "@rjsf/utils";
import { Plus, X } from "lucide-react";
import { type ReactNode, useId, useMemo, useState } from "react";
import type { JsonObject } from "../api/types.js";
import { Button, IconButton } from "../ui/button.js";
import type { ValuesFormProps } from "./values-form.js";

/**
 * The usual validator compiles schemas to code, which the page's policy forbids. This one only tells
 * which branch of a union a value is on: the browser and then the service check the values.
 */
const VALIDATOR: ValidatorType = {
  isValid(schema, value, { $defs, definitions }) {
    try {
      return new Validator({ $defs, definitions, ...schema } as object).validate(value).valid;
    } catch {
      return false;
    }
  },
  validateFormData: () => ({ errors: [], errorSchema: {} }),
  rawValidation: () => ({}),
};

const TEMPLATES = {
  ButtonTemplates: {
    AddButton: ({ onClick }: IconButtonProps) => (
      <Button icon={Plus} onClick={onClick}>
        Add
      </Button>
    ),
    RemoveButton: ({ onClick }: IconButtonProps) => (
      <IconButton icon={X} label="Remove" onClick={onClick} />
    ),
  } as TemplatesType["ButtonTemplates"],
};

const LAYOUT = { "ui:title": "", "ui:description": "", "ui:globalOptions": { orderable: false } };

export default function GeneratedForm({
  schema,
  initial,
  onSubmit,
  children,
}: Required<ValuesFormProps>): ReactNode {
  const id = useId();
  const [values, setValues] = useState(initial);
  // Bounds with more digits than a number holds become ordinary numbers again.
  const plain = useMemo((): RJSFSchema => JSON.parse(JSON.stringify(schema)), [schema]);
  return (
    <Form<JsonObject>
      className="generated-form stack"
      idPrefix={id}
      schema={plain}
      uiSchema={LAYOUT}
      validator={VALIDATOR}
      templates={TEMPLATES}
      formData={values}
      onChange={({ formData = {} }) => setValues(formData)}
      onSubmit={({ formData = {} }) => onSubmit(formData)}
    >
      {children}
    </Form>
  );
}
