// node server.js [stdio | http | sse] [port]
import { defineServer, defineTool, serve, toolResult } from "moorage";
import * as z from "zod";

const API = process.env.POKEAPI_URL ?? "https://pokeapi.co/api/v2";

const name = z.string().trim().min(1).toLowerCase().describe("A name or a Pokédex number.");

async function fetchPokemon(name, signal) {
  const slug = encodeURIComponent(name.replaceAll(".", "").replaceAll(" ", "-"));
  const response = await fetch(`${API}/pokemon/${slug}`, { signal });
  if (response.status === 404 || slug === "") throw new Error(`No Pokémon is called "${name}".`);
  if (!response.ok) throw new Error(`PokéAPI answered with status ${response.status}.`);
  const pokemon = await response.json();
  return {
    id: pokemon.id,
    name: pokemon.name,
    types: pokemon.types.map(({ type }) => type.name),
    stats: Object.fromEntries(pokemon.stats.map(({ stat, base_stat }) => [stat.name, base_stat])),
    total: pokemon.stats.reduce((sum, { base_stat }) => sum + base_stat, 0),
  };
}

const getPokemon = defineTool({
  name: "get_pokemon",
  description: "A Pokémon's types and base stats.",
  inputSchema: z.object({ name }),
  annotations: { readOnlyHint: true },
  async handler({ name }, { signal }) {
    const structuredContent = await fetchPokemon(name, signal);
    return toolResult({ structuredContent, _meta: { relatedTools: ["compare_pokemon"] } });
  },
});

const comparePokemon = defineTool({
  name: "compare_pokemon",
  description: "Compares two to six Pokémon, the highest total of base stats first.",
  inputSchema: z.object({ names: z.array(name).min(2).max(6) }),
  annotations: { readOnlyHint: true },
  async handler({ names }, { signal }) {
    const all = await Promise.all(names.map((name) => fetchPokemon(name, signal)));
    return { ranking: all.sort((one, other) => other.total - one.total) };
  },
});

const [transport = "stdio", port = "3000"] = process.argv.slice(2);
const pokemon = defineServer({ name: "pokemon", tools: [getPokemon, comparePokemon] });
const { url } = await serve(pokemon, { transport, port: Number(port) });
if (url) console.log(`MCP: ${url}`);
