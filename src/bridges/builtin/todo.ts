import { defineTool, type ToolDefinition } from "../code/definitions.js";

interface Todo {
  content: string;
  status: string;
}

const TODO_SCHEMA = {
  type: "object",
  properties: {
    content: { type: "string" },
    status: { type: "string", enum: ["pending", "in_progress", "completed"] },
  },
  required: ["content", "status"],
} as const;

/** A list for each user, which lasts as long as the process. */
export function todoTools(): ToolDefinition[] {
  const lists = new Map<string, Todo[]>();
  return [
    defineTool({
      name: "todowrite",
      description: "Replaces your to-do list. Use it to plan and track work of several steps.",
      inputSchema: {
        type: "object",
        properties: { todos: { type: "array", items: TODO_SCHEMA } },
        required: ["todos"],
      },
      // The list is the model's own note, and nothing outside the conversation changes.
      annotations: { readOnlyHint: true },
      async handler({ todos }, { user }) {
        lists.set(user, todos);
        return describe(todos);
      },
    }),
    defineTool({
      name: "todoread",
      description: "Reads your to-do list.",
      annotations: { readOnlyHint: true },
      handler: async (_args, { user }) => describe(lists.get(user) ?? []),
    }),
  ];
}

function describe(todos: readonly Todo[]): string {
  const lines = todos.map(({ content, status }) => `- [${status}] ${content}`);
  return lines.join("\n") || "The list is empty.";
}
