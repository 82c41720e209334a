// What open.ts needs that loads the SDK, gathered so that it is bundled as one lazy chunk.
export { InProcessLink } from "./links/in-process.js";
export { negotiate } from "./negotiate.js";
export { reachRemote, reachSpawned } from "./remote.js";
export { McpSource } from "./source.js";
