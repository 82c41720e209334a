// node server.js [stdio | http | sse] [port]
import { definePrompt, defineResource, defineServer, defineTool, serve } from "moorage";
import * as z from "zod";
import { changesUnder } from "./analysis.js";
import { analysisOf } from "./images.js";

const annotations = { readOnlyHint: true };
const image = z.string().min(1).describe("The path of an archive, or an image that Docker has.");
const limit = z.int().min(1).default(50).describe("How many paths to list, the largest first.");

function summaryOf({ platform, sizeBytes, wastedBytes, efficiency, layers }) {
  const outlines = layers.map(({ index, command, sizeBytes }) => ({ index, command, sizeBytes }));
  return { platform, sizeBytes, wastedBytes, efficiency, layers: outlines };
}

function wasteOf({ wastedBytes, efficiency, hiddenBytes, wasted, removedFolders }, limit = 20) {
  const paths = { pathCount: wasted.length, paths: wasted.slice(0, limit) };
  const folders = { removedFolders: removedFolders.slice(0, limit) };
  return { wastedBytes, efficiency, hiddenBytes, ...paths, ...folders };
}

const tools = [
  defineTool({
    name: "analyze_image",
    description: "A container image's size, wasted space, efficiency and layers.",
    inputSchema: z.object({ image }),
    annotations,
    handler: async ({ image }, context) => summaryOf(await analysisOf(image, context)),
  }),
  defineTool({
    name: "inspect_layer",
    description: "How many files one layer adds, modifies and removes, by path.",
    inputSchema: z.object({
      image,
      layer: z.int().min(0).describe("Its index. The base layer is 0."),
      folder: z.string().default("/"),
      depth: z.int().min(1).default(2).describe("Anything deeper is added up in its folder."),
      limit,
    }),
    annotations,
    async handler({ image, layer, folder, depth, limit }, context) {
      const { layers } = await analysisOf(image, context);
      if (!layers[layer]) throw new Error(`The image has layers 0 to ${layers.length - 1}.`);
      const { command, sizeBytes } = layers[layer];
      const paths = changesUnder(layers[layer], folder, depth);
      return { command, sizeBytes, pathCount: paths.length, paths: paths.slice(0, limit) };
    },
  }),
  defineTool({
    name: "get_wasted_space",
    description:
      "What later layers overwrite or remove. hiddenBytes is how much of the image no container sees.",
    inputSchema: z.object({ image, limit }),
    annotations,
    handler: async ({ image, limit }, context) => wasteOf(await analysisOf(image, context), limit),
  }),
];

const resources = [
  defineResource({
    name: "summary",
    description: "An image's size and layers.",
    uri: "dive://image/{name}/summary",
    handler: async ({ name }, context) => summaryOf(await analysisOf(name, context)),
  }),
  defineResource({
    name: "efficiency",
    description: "An image's efficiency, and the files that lower it most.",
    uri: "dive://image/{name}/efficiency",
    handler: async ({ name }, context) => wasteOf(await analysisOf(name, context)),
  }),
];

const optimize = definePrompt({
  name: "optimize-dockerfile",
  description: "Asks how to make an image smaller, given its layers and its waste.",
  inputSchema: z.object({ image }),
  async handler({ image }, context) {
    const analysis = await analysisOf(image, context);
    return [
      `Suggest changes to the Dockerfile of ${image} that make it smaller, the largest gain first.`,
      `Its layers: ${JSON.stringify(summaryOf(analysis).layers)}`,
      `What later layers overwrite or remove: ${JSON.stringify(wasteOf(analysis))}`,
    ].join("\n\n");
  },
});

const [transport = "stdio", port = "3000"] = process.argv.slice(2);
const analyzer = defineServer({ name: "image-analyzer", tools, resources, prompts: [optimize] });
const { url } = await serve(analyzer, { transport, port: Number(port) });
if (url) console.log(`MCP: ${url}`);
