// Figures as Markdown tables.

/** `columns` holds each program's figures by its name, those of `Moorage` and `Floor` among them. */
export function suiteTable({ name, rows }, columns) {
  const head = [name, ...Object.keys(columns), "× floor", "Target", ""];
  const body = rows.map((row) => [
    row.label,
    ...Object.values(columns).map((figures) => format(figures[row.key])),
    ...verdictOn(row, columns.Moorage[row.key], columns.Floor[row.key]),
  ]);
  return table(head, body);
}

export function pairTable(name, sizes, [usual, large]) {
  const body = Object.keys(usual).map((label) => [
    label,
    ...[usual[label], large[label], large[label] / usual[label]].map(format),
  ]);
  return table([name, ...sizes.map(format), "Growth"], body);
}

export function format(figure) {
  return figure?.toLocaleString("en-US", { maximumSignificantDigits: 3 }) ?? "";
}

/** `atLeast` and `atMost` are multiples of the floor, and `limit` is a figure. */
function verdictOn({ atLeast, atMost, limit }, figure, floor) {
  const verdict = (isMet) => (isMet ? "met" : "missed");
  if (limit !== undefined) return ["", `≤ ${limit}`, verdict(figure <= limit)];
  const ratio = figure / floor;
  if (atLeast) return [ratio.toFixed(2), `≥ ${atLeast} ×`, verdict(ratio >= atLeast)];
  return [ratio.toFixed(2), `≤ ${atMost} ×`, verdict(ratio <= atMost)];
}

function table(head, body) {
  const widths = head.map((_, index) =>
    Math.max(...[head, ...body].map((row) => row[index].length)),
  );
  const line = (cells) =>
    `| ${cells.map((cell, index) => cell.padEnd(widths[index])).join(" | ")} |`;
  const rule = widths.map((width) => "-".repeat(width));
  return `${[head, rule, ...body].map(line).join("\n")}\n`;
}
