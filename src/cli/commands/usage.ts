import type { Usage } from "../../core/messages.js";
import { formatCost, formatCount } from "../../core/text.js";
import type { UsageReport } from "../../store/spending.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, OutputFlags } from "../flags.js";
import { oneLine, paint, print, printAside, printJson } from "../output.js";
import { table } from "../table.js";
import { withHost } from "../with-host.js";

const HEADINGS = ["MODEL", "REQUESTS", "INPUT", "CACHED", "OUTPUT", "COST"];

export function showUsage(
  threadId: string | undefined,
  flags: ConfigFlags & OutputFlags & { since?: string },
): Promise<number> {
  return withHost(flags, async (host) => {
    const report = await host.usage({ threadId, since: flags.since });
    if (flags.json) printJson(report);
    else printReport(report);
    return EXIT.done;
  });
}

function printReport(report: UsageReport): void {
  const { models, estimatedTokens, cost } = report;
  if (models.length === 0) {
    printAside("No model has been asked.");
    return;
  }
  const rows = models.map((each) => rowOf(oneLine(each.model), each.requests, each));
  const requests = models.reduce((sum, each) => sum + each.requests, 0);
  if (models.length > 1) rows.push(rowOf("Total", requests, report));
  print(table([HEADINGS.map(paint.dim), ...rows]).join("\n"));
  if (estimatedTokens) {
    printAside(`${formatCount(estimatedTokens)} tokens are estimates: no provider counted them.`);
  }
  if (cost === undefined) printAside('A model\'s price can be set as models["NAME"].price.');
}

function rowOf(name: string, requests: number, usage: Usage): string[] {
  const { inputTokens, cacheReadTokens = 0, outputTokens, cost } = usage;
  const counts = [requests, inputTokens, cacheReadTokens, outputTokens].map(formatCount);
  return [name, ...counts, cost === undefined ? "unknown" : formatCost(cost)];
}
