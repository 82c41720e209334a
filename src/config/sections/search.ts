import { names, trimmed } from "../common-shapes.js";
import { parseModelName } from "../model-name.js";
import { object, refined } from "../shape.js";

export interface ToolSearchConfig {
  /** Tools that the model is offered beside search: names, or patterns such as `files__*`. */
  pinned?: string[];
  /** A model that ranks by meaning too, such as `local/Xenova/all-MiniLM-L6-v2`. */
  embeddings?: string;
}

const embeddings = refined(trimmed, (name, field) => {
  const { provider, model } = parseModelName(name);
  if (name === "" || (provider && model)) return name;
  throw field.error('must be provider/model, as in "openai/text-embedding-3-small".');
});

export const toolSearchShape = object<ToolSearchConfig>({ pinned: names, embeddings });
