// Claude's thinking is signed together with all that came before it, on Anthropic and on Bedrock.
import { demand, fingerprint } from "./rules.js";

/** Cache markers may move without breaking a signature. */
function withoutMarkers(value) {
  const strip = (key, item) => {
    if (key === "cache_control") return undefined;
    return Array.isArray(item) ? item.filter((block) => !block?.cachePoint) : item;
  };
  return JSON.parse(JSON.stringify(value, strip));
}

/** The signature of a thought that follows the first `count` messages of a request. */
export function signatureOf(text, body, count = body.messages.length) {
  const prefix = [body.system, body.tools, body.toolConfig, body.messages.slice(0, count)];
  return `${fingerprint(text)}.${fingerprint(withoutMarkers(prefix))}`;
}

/** `thoughtIn` gives the `{ text, signature }` of a block that is a thought. */
export function checkThoughts(body, thoughtIn) {
  for (const [at, { content }] of body.messages.entries()) {
    for (const { text, signature } of content.flatMap((block) => thoughtIn(block) ?? [])) {
      demand(signature?.startsWith(fingerprint(text)), "thinking blocks cannot be modified");
      demand(signature === signatureOf(text, body, at), "bound to a different conversation");
    }
  }
}
