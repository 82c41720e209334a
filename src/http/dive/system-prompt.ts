import { arch, type } from "node:os";
import type { Settings } from "../../config/settings.js";

const GUIDANCE = `You are an assistant who can use tools. Use one when it gives a better answer \
than your own knowledge, and say so when one fails. Do not ask for what you have been told already.

Your answers are shown as Markdown:
- Diagrams can be written in Mermaid.
- Formulas go between \\( and \\). Start one with \\displaystyle to set it apart.
- To show an image, whether at an address or in a local file, write ![description](location).

An attached file that you cannot see in the conversation can be read from its path with a tool.`;

/** What Dive's clients expect a model to know, and then the user's rules. */
export function systemPromptOf({ dive, systemPrompt: rules }: Settings): string | undefined {
  if (dive?.disableSystemPrompt) return rules;
  // With no time of day, the prompt stays in a provider's cache from turn to turn.
  const facts = `Today is ${new Date().toDateString()}. The system is ${type()} (${arch()}).`;
  const parts = [GUIDANCE, facts];
  if (rules) parts.push(`These rules of the user's come before all of the above:\n${rules}`);
  return parts.join("\n\n");
}
