import { type BuiltinTool, builtinTool } from "./toolbox.js";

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
};

/** A list for each user, which lasts as long as the process. */
export function todoTools(): BuiltinTool[] {
  const lists = new Map<string, Todo[]>();
  return [
    builtinTool<{ todos: Todo[] }>({
      name: "todowrite",
      description: "Replaces your to-do list. Use it to plan and track work of several steps.",
      parameters: { todos: { type: "array", items: TODO_SCHEMA } },
      required: ["todos"],
      // The list is the model's own note, and nothing outside the conversation changes.
      isReadOnly: true,
      async run({ todos }, { user }) {
        lists.set(user, todos);
        return describe(todos);
      },
    }),
    builtinTool({
      name: "todoread",
      description: "Reads your to-do list.",
      parameters: {},
      isReadOnly: true,
      run: async (_args, { user }) => describe(lists.get(user) ?? []),
    }),
  ];
}

function describe(todos: readonly Todo[]): string {
  const lines = todos.map(({ content, status }) => `- [${status}] ${content}`);
  return lines.join("\n") || "The list is empty.";
}
