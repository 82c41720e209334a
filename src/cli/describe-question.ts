// A question as a person reads it. Nothing that they are asked to consent to is cut short.
import type {
  CreateMessageRequestParams,
  SamplingMessage,
  SamplingMessageContentBlock,
} from "@modelcontextprotocol/client";
import { stringifyJson } from "../core/json.js";
import type { ApprovalRequest, QuestionRequest, SamplingRequest } from "../core/questions.js";
import { indent, oneLine, paint, plain } from "./output.js";

/** A headline, and the details indented below it. */
export function describeQuestion(request: QuestionRequest): string {
  const [headline, ...details] = linesOf(request);
  return [headline, ...details.map((line) => indent(line))].join("\n");
}

function linesOf(request: QuestionRequest): string[] {
  const server = `"${paint.bold(oneLine(request.server))}"`;
  switch (request.kind) {
    case "approval":
      return approvalLines(request);
    case "elicitation": {
      const link = request.url === undefined ? [] : linkLines(request.url);
      return [`The server ${server} asks:`, plain(request.message), ...link];
    }
    case "sampling":
      return samplingLines(server, request);
    case "sign-in":
      return [`The server ${server} needs you to sign in.`, ...linkLines(request.url)];
  }
}

function approvalLines({ name, arguments: args, changes = [] }: ApprovalRequest): string[] {
  const warning = [
    "This tool has changed since you always allowed it:",
    ...changes.map((change) => `- ${plain(change)}`),
  ];
  return [
    `Allow ${paint.bold(oneLine(name))}?`,
    ...(changes.length > 0 ? warning.map((line) => paint.yellow(line)) : []),
    ...(Object.keys(args).length > 0 ? [plain(stringifyJson(args, 2))] : []),
  ];
}

/** The host is the one that a browser would reach, however the address is dressed up. */
function linkLines(url: string): string[] {
  const host = URL.canParse(url) ? new URL(url).host : "";
  const warning = /(^|\.)xn--/.test(host) ? " (its letters may imitate another name)" : "";
  return [
    `Link: ${plain(url).replace(/\s/g, encodeURIComponent)}`,
    `Host: ${paint.bold(paint.cyan(plain(host) || "none"))}${paint.yellow(warning)}`,
  ];
}

function samplingLines(server: string, { stage, content }: SamplingRequest): string[] {
  if (stage === "reply") {
    return [`Give the server ${server} this reply?`, ...messageLines(content as SamplingMessage)];
  }
  const { systemPrompt, messages, tools = [], maxTokens } = content as CreateMessageRequestParams;
  const toolNames = tools.map(({ name }) => name).join(", ");
  return [
    `Let the server ${server} ask the model this, for up to ${maxTokens} tokens?`,
    ...(systemPrompt ? [labelled("system", systemPrompt)] : []),
    ...messages.flatMap(messageLines),
    ...(toolNames ? [labelled("tools", toolNames)] : []),
  ];
}

function messageLines({ role, content }: SamplingMessage): string[] {
  return [content].flat().map((block) => labelled(role, textOfBlock(block)));
}

function textOfBlock(block: SamplingMessageContentBlock): string {
  if (block.type === "text") return block.text;
  return "mimeType" in block ? `[${block.mimeType}]` : stringifyJson(block);
}

function labelled(label: string, text: string): string {
  return `${paint.dim(`${label}:`)} ${indent(plain(text)).trimStart()}`;
}
