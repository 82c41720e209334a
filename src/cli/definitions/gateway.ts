import { type Command, InvalidArgumentError, Option } from "commander";
import type { ConfigFlags } from "../flags.js";
import type { Attach } from "./attach.js";
import { type LogFlags, type NetworkFlags, withLogFlags, withNetworkFlags } from "./serve.js";

export interface GatewayFlags extends ConfigFlags, NetworkFlags, LogFlags {
  url?: string;
  header?: Record<string, string>;
  isolation?: "shared" | "session";
}

export function defineGatewayCommand(program: Command, attach: Attach): void {
  const gateway = program
    .command("gateway")
    .description("offer the catalog, or one server, as an MCP server")
    .usage("[options] [-- command...]")
    .argument("[command...]", "start this one server, and read no config")
    .optionsGroup("One server, with no config:")
    .option("--url <url>", "connect to this one server")
    .option("--header <name:value>", "send this header to it (repeatable)", headers)
    .addOption(
      new Option("--isolation <kind>", "whether each session gets its own copy of it").choices([
        "shared",
        "session",
      ]),
    )
    .addHelpText(
      "after",
      "\nWith no config, MOORAGE_GATEWAY_TOKEN sets the token that clients must send.",
    );
  withNetworkFlags(
    gateway,
    "serve HTTP in place of stdio; with 0, on the first free one from 61990",
  );
  withLogFlags(gateway.optionsGroup("Log:"));
  attach(gateway, async () => (await import("../commands/gateway.js")).gateway);
}

function headers(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ""] = /^([\w!#$%&'*+.^`|~-]+):([\t\x20-\x7e]*)$/.exec(text) ?? [];
  if (name) return { ...earlier, [name]: value.trim() };
  throw new InvalidArgumentError('Give a header such as "X-Team: blue".');
}
