export function isPostgres(location: string): boolean {
  return /^postgres(ql)?:\/\//i.test(location);
}

/** Without a password, whether before the host or in the query. */
export function describeLocation(location: string): string {
  if (!isPostgres(location)) return location;
  if (!URL.canParse(location)) return "the PostgreSQL address";
  const { protocol, host, pathname } = new URL(location);
  return `${protocol}//${host}${pathname}`;
}
