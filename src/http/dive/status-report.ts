// How Dive's desktop app learns the port of the service that it started, or why there is none.
import { writeFileSync, writeSync } from "node:fs";
import { MoorageError, messageOf } from "../../core/errors.js";

export interface StatusTarget {
  reportStatusFile?: string;
  reportStatusFd?: number;
}

export type Outcome = { ip: string; port: number } | { error: string };

export function reportStatus(target: StatusTarget, outcome: Outcome): void {
  const { reportStatusFile: file, reportStatusFd: fd } = target;
  const hasFailed = "error" in outcome;
  const report = JSON.stringify({
    timestamp: new Date().toISOString(),
    server: { listen: hasFailed ? { ip: null, port: null } : outcome },
    status: {
      state: hasFailed ? "FAILED" : "UP",
      last_error: hasFailed ? outcome.error : null,
      error_code: null,
    },
  });
  try {
    // In place, since the app watches this very file and would miss one renamed over it.
    if (file) writeFileSync(file, report);
    else if (fd) writeSync(fd, `${report}\r\n`);
  } catch (error) {
    const flag = file ? "--report_status_file" : "--report_status_fd";
    throw new MoorageError("usage", `Cannot write to ${flag}: ${messageOf(error)}.`);
  }
}
