// Each child leads a process group, so that whatever it starts can be ended with it.
import { spawn, spawnSync } from "node:child_process";
import type { Writable } from "node:stream";
import { IS_WINDOWS, windowsProgram } from "./command.js";

/** Each line of input lists all groups. Input ends when the host does, however that happens. */
const WATCHDOG_SCRIPT = `
while read -r line; do groups=$line; done
[ -n "$groups" ] || exit 0
for group in $groups; do kill -s TERM -- "-$group"; done
sleep 1
for group in $groups; do kill -s KILL -- "-$group"; done
`;

// These belong to the process and not to one host, as does the exit that they guard against.
const guarded = new Set<number>();
let watchdog: Writable | undefined;

/** Whether there was anything to signal. Windows has no signals, so there the tree is killed. */
export function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  if (IS_WINDOWS) return signal !== 0 && killTree(leader);
  try {
    return process.kill(-leader, signal);
  } catch {
    return false;
  }
}

/** Has the group ended when this process ends. It installs no signal handler. */
export function guardGroup(leader: number): void {
  if (guarded.size === 0) {
    process.on("exit", terminateGuarded);
    if (!IS_WINDOWS) watchdog = startWatchdog();
  }
  guarded.add(leader);
  tellWatchdog();
}

/** Must follow the end of a group, since its id may be given to another. */
export function releaseGroup(leader: number): void {
  guarded.delete(leader);
  tellWatchdog();
  if (guarded.size > 0) return;
  process.off("exit", terminateGuarded);
  watchdog?.end();
  watchdog = undefined;
}

function tellWatchdog(): void {
  watchdog?.write(`${[...guarded].join(" ")}\n`);
}

function terminateGuarded(): void {
  for (const leader of guarded) signalGroup(leader, "SIGTERM");
}

function startWatchdog(): Writable | undefined {
  const shell = spawn("/bin/sh", ["-c", WATCHDOG_SCRIPT, "moorage-watchdog"], {
    cwd: "/",
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ""}` },
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  // Where there is no shell, the exit handler is all that guards.
  shell.on("error", () => {});
  shell.stdin?.on("error", () => {});
  shell.unref();
  return shell.stdin;
}

function killTree(leader: number): boolean {
  const args = ["/pid", String(leader), "/t", "/f"];
  const taskkill = windowsProgram("taskkill.exe");
  return spawnSync(taskkill, args, { stdio: "ignore", windowsHide: true }).status === 0;
}
