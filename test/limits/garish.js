// An MCP server on stdio with its one argument in every text that it sends, names included.
import { createInterface } from "node:readline";

const mark = process.argv[2];
const named = { name: mark, title: mark, description: mark };
const text = { type: "text", text: mark };
const send = (message) => console.log(JSON.stringify({ jsonrpc: "2.0", ...message }));
const inputSchema = { type: "object", properties: { [mark]: { type: "string", title: mark } } };

const RESULTS = {
  initialize: () => ({
    protocolVersion: "2025-11-25",
    capabilities: { tools: {}, prompts: {}, resources: {} },
    serverInfo: { ...named, version: mark },
    instructions: mark,
  }),
  "tools/list": () => ({
    tools: [
      { ...named, inputSchema },
      { name: `odd${mark}`, inputSchema: { type: mark } },
    ],
  }),
  "tools/call"({ arguments: args, _meta: { progressToken } }) {
    send({
      method: "notifications/progress",
      params: { progressToken, progress: 1, message: mark },
    });
    const image = { type: "image", mimeType: mark, data: "AA==" };
    return { content: [{ type: "text", text: `${mark} ${JSON.stringify(args)}` }, image] };
  },
  "prompts/list": () => ({ prompts: [{ ...named, arguments: [named] }] }),
  "prompts/get": () => ({ description: mark, messages: [{ role: "user", content: text }] }),
  "resources/list": () => ({ resources: [{ ...named, uri: `note:${mark}`, mimeType: mark }] }),
  "resources/read": ({ uri }) => ({ contents: [{ uri, mimeType: mark, text: mark }] }),
};

console.error(mark);
createInterface({ input: process.stdin }).on("line", (line) => {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) return;
  if (Object.hasOwn(RESULTS, method)) send({ id, result: RESULTS[method](params) });
  else send({ id, error: { code: -32601, message: mark } });
});
