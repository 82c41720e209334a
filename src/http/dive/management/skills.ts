import type { Skill } from "../../../bridges/builtin/skills/read.js";
import { skillFoldersOf } from "../../../config/sections/builtins.js";
import type { JsonObject } from "../../../core/json.js";
import { HttpError } from "../../errors.js";
import { route, type Service } from "../../route.js";
import { success } from "../wire.js";

export const skillRoutes = [
  route({
    method: "GET",
    path: "/api/skills",
    summary: "List the skills",
    handle: async ({ service }) => success({ data: (await skillsOf(service)).map(showSkill) }),
  }),
  route({
    method: "GET",
    path: "/api/skills/{name}",
    summary: "Read a skill's instructions",
    async handle({ service, params }) {
      const skills = await skillsOf(service);
      const skill = skills.find(({ name }) => name === params.name);
      if (skill) return success({ data: skill.body });
      const names = skills.map(({ name }) => name).join(", ");
      const hint = names ? `Available skills: ${names}` : "No skills are installed.";
      throw new HttpError(404, `Error: Skill '${params.name}' not found. ${hint}`);
    },
  }),
];

async function skillsOf({ runtime }: Service): Promise<Skill[]> {
  const { readSkills } = await import("../../../bridges/builtin/skills/read.js");
  return (await readSkills(skillFoldersOf(runtime.settings))).skills;
}

function showSkill(skill: Skill): JsonObject {
  return {
    name: skill.name,
    description: skill.description,
    license: skill.license ?? null,
    compatibility: skill.compatibility ?? null,
    metadata: skill.metadata ?? null,
    allowed_tools: skill.allowedTools ?? null,
  };
}
