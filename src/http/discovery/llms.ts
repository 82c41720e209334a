// A guide for models, as llmstxt.org lays it out: a title, a summary, prose, then lists of links.
import type { PublishedTool, Subject } from "./subject.js";
import { inertMarkdown, oneLine } from "./text.js";

const LINE_CHARACTERS = 300;

export function llmsText(subject: Subject): string {
  const { url, title, summary, needsToken, tools } = subject;
  const servers = [...new Set(tools.map(({ server }) => server))];
  const blocks = [
    `# ${inline(title)}`,
    `> ${summary}`,
    `MCP clients connect to ${url}/mcp (streamable HTTP). Any other client runs a tool by ` +
      `posting its arguments as a JSON object to ${url}/tools/NAME.`,
    ...(needsToken ? ["Every request needs the header `Authorization: Bearer TOKEN`."] : []),
    "## Documents",
    documentLinks(subject).join("\n"),
    ...servers.flatMap((name) => {
      const own = tools.filter(({ server }) => server === name);
      return [`## Tools of ${inline(name)}`, own.map((tool) => toolLink(tool, url)).join("\n")];
    }),
  ];
  return `${blocks.join("\n\n")}\n`;
}

function documentLinks({ url, tools }: Subject): string[] {
  const hasWorkflows = tools.some(({ isWorkflow }) => isWorkflow);
  return [
    `- [OpenAPI](${url}/openapi.yaml): The route, arguments and result of each tool`,
    `- [MCP server card](${url}/.well-known/mcp.json): Transports and protocol revisions`,
    ...(hasWorkflows ? [`- [Arazzo](${url}/arazzo.yaml): The tools that are workflows`] : []),
  ];
}

function toolLink({ id, definition }: PublishedTool, url: string): string {
  const notes = inline(definition.description ?? "");
  return `- [${id}](${url}/openapi.yaml#/paths/~1tools~1${id})${notes && `: ${notes}`}`;
}

function inline(text: string): string {
  return inertMarkdown(oneLine(text, LINE_CHARACTERS));
}
