// A served definition whose one tool uses all of its context.
import { defineServer, defineTool, serve } from "moorage";
import * as z from "zod";

const interview = defineTool({
  name: "interview",
  description: "Asks the person and the model.",
  async handler(_args, { user, headers, progress, log, elicit, sample }) {
    log("error", "Starting");
    progress(1, 2);
    const { mail } = await elicit("Your address?", z.object({ mail: z.email().toLowerCase() }));
    return { user, team: headers["x-team"], mail, rhyme: await sample("A rhyme?") };
  },
});

const [transport, port] = process.argv.slice(2);
const desk = defineServer({ name: "desk", instructions: "Be brief.", tools: [interview] });
const auth = { tokens: { ada: "a-token-of-some-length" } };
const { url } = await serve(desk, { transport, port: Number(port), auth });
if (url) console.log(`MCP: ${url}`);
