import { partOf } from "../../catalog/results.js";
import type { GetPromptResult } from "../../core/source.js";
import { callOptions } from "../call-options.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, ContentFlags, OutputFlags } from "../flags.js";
import { promptLines } from "../listings.js";
import { plain, print, printJson, printList } from "../output.js";
import { bindArguments, findPrompt, unboundArguments, usageError } from "../prompts.js";
import { readReference } from "../references.js";
import { chosenEntries } from "../server-listing.js";
import { withHost } from "../with-host.js";

export function listPrompts(flags: ContentFlags): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const prompts = await chosenEntries(host, flags, signal, (each) => host.prompts.list(each));
    printList(prompts, flags, promptLines, "No prompts were found.");
    return EXIT.done;
  });
}

export function getPrompt(
  reference: string,
  words: string[],
  flags: ConfigFlags & OutputFlags,
): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const options = callOptions(signal);
    const prompt = await findPrompt(host, readReference(host, reference), options);
    const values = bindArguments(prompt, words);
    const missing = unboundArguments(prompt, values).find(({ required }) => required);
    if (missing) throw usageError(prompt, `The argument "${missing.name}" is missing.`);

    const result = await host.prompts.get(prompt.server, prompt.name, values, options);
    if (flags.json) printJson(result);
    else print(plain(textOfPrompt(result)));
    return EXIT.done;
  });
}

/** Roles are named only in a dialogue, so that a plain prompt can be piped on as it is. */
function textOfPrompt({ messages }: GetPromptResult): string {
  const isDialogue = messages.some(({ role }) => role !== "user");
  const texts = messages.map(({ role, content }) => {
    const part = partOf(content);
    const text = part.type === "text" ? part.text : `[${part.mediaType}]`;
    return isDialogue ? `${role}: ${text}` : text;
  });
  return texts.join("\n\n");
}
