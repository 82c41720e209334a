import { MoorageError } from "../../core/errors.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { isJson, parseDocument, withoutCodeFence } from "../parse-document.js";
import { changesBetween } from "./change.js";
import { changeJson } from "./json-text.js";

/** The text of a JSON or YAML file, changed as little as it takes to hold `wanted`. */
export async function rewrite(written: string, file: string, wanted: JsonObject): Promise<string> {
  const changes = changesBetween(await mappingOf(written, file), wanted);
  if (changes.length === 0) return written;

  const before = withoutCodeFence(written);
  const apply = isJson(before, file) ? changeJson : (await import("./yaml-text.js")).changeYaml;
  const text = changes.reduce((result, change) => apply(result, change, wanted), before);

  const result = await mappingOf(text, file).catch(() => undefined);
  if (result && changesBetween(result, wanted).length === 0) return text;
  throw new MoorageError(
    "config",
    `${file} cannot take this change without others, as when a YAML anchor shares the value. ` +
      "Nothing was saved. Make the change in an editor.",
  );
}

async function mappingOf(text: string, file: string): Promise<JsonObject> {
  const { value } = await parseDocument(text, file);
  return isObject(value) ? value : {};
}
