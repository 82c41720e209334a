/** The wait that a `Retry-After` header asks for, in seconds or as a date. */
export function retryAfterMsOf(header = ""): number | undefined {
  const waitMs = /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(waitMs) ? undefined : Math.max(waitMs, 0);
}
