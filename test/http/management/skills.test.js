import { expect, test } from "vitest";
import { managed } from "./support.js";

test("the skills beside Dive's files are listed and read", async () => {
  const { get } = await managed({
    "mcp_config.json": {},
    "skills/tidy/SKILL.md": "---\nname: tidy\ndescription: Tidies.\n---\nSort the files.\n",
  });
  expect((await get("/api/skills/")).json.data).toMatchObject([{ name: "tidy", license: null }]);
  expect((await get("/api/skills/tidy")).json.data).toBe("Sort the files.");
  expect(await get("/api/skills/absent")).toMatchObject({
    status: 404,
    json: { detail: "Error: Skill 'absent' not found. Available skills: tidy" },
  });
});
