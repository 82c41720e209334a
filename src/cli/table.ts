import truncate from "cli-truncate";
import stringWidth from "string-width";

/** Lines of aligned columns. In a terminal each is cut to fit, but never in its first cell. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, stringWidth(cell));
    });
  }
  const lines = rows.map((row) =>
    row
      .map((cell, column) => padded(cell, widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
  const { columns } = process.stdout;
  if (!columns) return lines;
  return lines.map((line, row) => {
    const [first = ""] = rows[row] ?? [];
    return stringWidth(first) < columns ? truncate(line, columns) : first;
  });
}

export function padded(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - stringWidth(text)));
}
