import { stat } from "node:fs/promises";
import type { Source, SourceContext } from "../../../core/source.js";
import { type Toolbox, toolboxSource } from "../toolbox.js";
import { loadSkillTool } from "./load.js";
import { findSkillFiles, readSkills, type Skill } from "./read.js";

const POLL_MS = 1000;

const PREAMBLE =
  "Skills are instructions for particular tasks. When a task fits one of the skills below, or " +
  "the user names one as /name, first load it with the load_skill tool, then follow it.";

/** It polls, since a watcher misses folders that appear later, links and network drives. */
export async function openSkills(
  folders: readonly string[],
  context: SourceContext,
): Promise<Source> {
  let known = await stampOf(folders);
  let toolbox = await readToolbox(folders, context);
  let isClosed = false;

  const timer = setTimeout(async () => {
    const stamp = await stampOf(folders);
    if (stamp !== known) {
      known = stamp;
      toolbox = await readToolbox(folders, context);
      if (!isClosed) context.onListChanged("tools");
    }
    if (!isClosed) timer.refresh();
  }, POLL_MS).unref();

  return toolboxSource(
    () => toolbox,
    () => {
      isClosed = true;
      clearTimeout(timer);
    },
  );
}

async function readToolbox(folders: readonly string[], context: SourceContext): Promise<Toolbox> {
  const { skills, warnings } = await readSkills(folders);
  for (const warning of warnings) context.warn(warning);
  if (skills.length === 0) return { tools: [] };
  const instructions = [PREAMBLE, ...skills.map(listingOf)].join("\n");
  return { tools: [loadSkillTool(skills)], instructions };
}

function listingOf({ name, description }: Skill): string {
  return `- ${name}: ${description.replace(/\s+/g, " ")}`;
}

/** Changes when a skill is added, edited or removed. */
async function stampOf(folders: readonly string[]): Promise<string> {
  const stamps = (await findSkillFiles(folders)).map(async (file) => {
    const stats = await stat(file).catch(() => undefined);
    return [file, stats?.size, stats?.ctimeMs];
  });
  return JSON.stringify(await Promise.all(stamps));
}
