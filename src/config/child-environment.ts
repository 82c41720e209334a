import type { Environment } from "./settings.js";

/** What a program needs in order to run, and nothing that could hold a secret. */
const SAFE_VARIABLES = [
  ...["PATH", "HOME", "USER", "LOGNAME", "SHELL", "TERM", "TMPDIR", "TZ"],
  ...["LANG", "LC_ALL", "LC_CTYPE", "NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE", "SSL_CERT_DIR"],
];

const SAFE_WINDOWS_VARIABLES = [
  ...["APPDATA", "LOCALAPPDATA", "USERPROFILE", "USERNAME", "HOMEDRIVE", "HOMEPATH", "TEMP", "TMP"],
  ...["SYSTEMDRIVE", "SYSTEMROOT", "WINDIR", "COMSPEC", "PATHEXT", "PROCESSOR_ARCHITECTURE"],
  ...["PROGRAMDATA", "PROGRAMFILES", "PROGRAMFILES(X86)", "PROGRAMW6432"],
];

/** The safe variables of `host`, those that `patterns` name, and over them the entry's `own`. */
export function childEnvironment(
  host: Environment,
  patterns: readonly string[],
  own: Environment,
  platform = process.platform,
): Record<string, string> {
  const isWindows = platform === "win32";
  const wanted = [...SAFE_VARIABLES, ...(isWindows ? SAFE_WINDOWS_VARIABLES : []), ...patterns];
  const isWanted = new RegExp(`^(${wanted.map(patternSource).join("|")})$`, isWindows ? "i" : "");
  const inherited = Object.entries(host).filter(([name]) => isWanted.test(name));

  // Windows ignores case in names, so an entry's PATH must replace the host's Path.
  const variables = new Map<string, [string, string]>();
  for (const [name, value] of [...inherited, ...Object.entries(own)]) {
    if (value !== undefined) variables.set(isWindows ? name.toUpperCase() : name, [name, value]);
  }
  return Object.fromEntries(variables.values());
}

function patternSource(pattern: string): string {
  return pattern.replace(/[^\w*]/g, "\\$&").replace(/\*+/g, ".*");
}
