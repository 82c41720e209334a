const NO_SKILLS = "Moorage does not load skills from servers, so the suite skips every check.";

/** The scenarios that do not pass, with the reason. docs/conformance.md lists the same. */
export const EXCEPTIONS = {
  "sep-2640-client-no-prefetch": NO_SKILLS,
  "sep-2640-client-verify-digest": NO_SKILLS,
  "sep-2640-client-verify-size": NO_SKILLS,
  "sep-2640-client-verify-frontmatter": NO_SKILLS,
  "tasks-status-notifications": "The suite skips its one check, whatever the server does.",
};
