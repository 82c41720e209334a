import type { ReactNode } from "react";
import type { CallStats } from "../api/types.js";
import { ToolName } from "../content/tool-name.js";
import { countOf, facts, formatCount, formatDuration, formatTime } from "../ui/format.js";

const TOOLS_SHOWN = 50;
const PERCENTILES = ["p50", "p95", "p99"] as const;

const percent = (share: number): string => `${100 * share}%`;

export function CallsChart({ series }: Pick<CallStats, "series">): ReactNode {
  const peak = Math.max(1, ...series.map(({ count }) => count));
  return (
    <figure className="chart">
      <span className="faint">{countOf(peak, "call")}</span>
      <div
        className="columns"
        role="img"
        aria-label={`Calls over time, at most ${peak} in one step`}
      >
        {series.map(({ time, count, errors }) => (
          <div
            key={time}
            title={facts(formatTime(time), countOf(count, "call"), countOf(errors, "error"))}
          >
            <span data-series="failed" style={{ height: percent(errors / peak) }} />
            <span data-series="tool" style={{ height: percent((count - errors) / peak) }} />
          </div>
        ))}
      </div>
      <figcaption className="faint">
        <span>{series[0] && formatTime(series[0].time)}</span>
        <span className="legend">
          <i data-series="tool" />
          Calls
          <i data-series="failed" />
          Errors
        </span>
        <span>Now</span>
      </figcaption>
    </figure>
  );
}

/** The bars are on a log scale, since one tool takes milliseconds and the next a minute. */
export function LatencyTable({ tools }: Pick<CallStats, "tools">): ReactNode {
  const shown = tools.slice(0, TOOLS_SHOWN);
  const slowest = Math.max(1, ...shown.map(({ p99Ms }) => p99Ms ?? 0));
  const widthOf = (ms: number | null): string => percent(Math.log1p(ms ?? 0) / Math.log1p(slowest));
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div className="card table-frame" tabIndex={0}>
      <table className="latencies">
        <thead>
          <tr>
            <th>Tool</th>
            <th>Calls</th>
            <th>Errors</th>
            {PERCENTILES.map((name) => (
              <th key={name}>
                <span className="legend">
                  <i data-series={name} />
                  {name}
                </span>
              </th>
            ))}
            <th className="wide-only">Time, log scale</th>
          </tr>
        </thead>
        <tbody>
          {shown.map((row) => (
            <tr key={`${row.server}/${row.tool}`}>
              <td>
                <ToolName {...row} />
              </td>
              <td>{formatCount(row.count)}</td>
              <td className={row.errors > 0 ? "bad" : "faint"}>{formatCount(row.errors)}</td>
              {PERCENTILES.map((name) => (
                <td key={name}>{formatLatency(row[`${name}Ms`])}</td>
              ))}
              <td className="wide-only">
                <span className="track">
                  {PERCENTILES.toReversed().map((name) => (
                    <span
                      key={name}
                      data-series={name}
                      style={{ width: widthOf(row[`${name}Ms`]) }}
                    />
                  ))}
                </span>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function formatLatency(ms: number | null): string {
  return ms === null ? "–" : formatDuration(ms);
}
