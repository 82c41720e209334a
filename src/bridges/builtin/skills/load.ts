import { readdir } from "node:fs/promises";
import { join, posix, resolve } from "node:path";
import { MoorageError } from "../../../core/errors.js";
import { defineTool, type ToolDefinition } from "../../code/definitions.js";
import { confine } from "../confine.js";
import { readContent } from "../content.js";
import { SKILL_FILES, type Skill } from "./read.js";

const LISTED_FILES = 100;

export function loadSkillTool(skills: readonly Skill[]): ToolDefinition {
  return defineTool({
    name: "load_skill",
    description: "Loads the instructions of a skill, or one of the files that it comes with.",
    inputSchema: {
      type: "object",
      properties: {
        name: { type: "string", enum: skills.map(({ name }) => name) },
        file: { type: "string", description: "A path in the skill's folder, to read that file." },
      },
      required: ["name"],
    },
    annotations: { readOnlyHint: true },
    async handler({ name, file }) {
      const skill = skills.find((each) => each.name === name);
      if (!skill) throw new MoorageError("not_found", `The skill "${name}" was removed.`);
      if (!file) return instructionsOf(skill);
      return readContent(await confine(resolve(skill.folder, file), [skill.folder]));
    },
  });
}

async function instructionsOf({ body, folder }: Skill): Promise<string> {
  const files = await filesIn(folder);
  if (files.length === 0) return body;
  const heading = `The skill's folder is ${folder}. Pass one of its files as "file" to read it:`;
  return [body, "", heading, ...files.map((file) => `- ${file}`)].join("\n");
}

/** The shallowest first, and none that is hidden or installed. */
async function filesIn(root: string): Promise<string[]> {
  const files: string[] = [];
  const folders = [""];
  for (const folder of folders) {
    if (files.length >= LISTED_FILES) break;
    const entries = await readdir(join(root, folder), { withFileTypes: true }).catch(() => []);
    for (const entry of entries) {
      const path = posix.join(folder, entry.name);
      if (SKILL_FILES.includes(path) || /^(\.|node_modules$)/.test(entry.name)) continue;
      (entry.isDirectory() ? folders : files).push(path);
    }
  }
  return files.slice(0, LISTED_FILES);
}
