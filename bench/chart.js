// The README's chart. It has no background, and colours that show on light pages and on dark ones.
import { format } from "./report.js";

const PANELS = [
  { suite: "chat", key: "perSecond", title: "Chat turns a second (more is better)" },
  { suite: "gateway", key: "perSecond", title: "Gateway calls a second (more is better)" },
  { suite: "terminal", key: "runMs", title: "One prompt in a terminal, ms (less is better)" },
];
const FLOORS = { chat: "Bare Node relay", gateway: "Bare Node relay", terminal: "Empty Node" };
const WIDTH = 640;
const LINE = 22;
const BAR_START = 170;
const LONGEST_BAR = 400;
const GREY = "#767e89";
const BLUE = "#2f81f7";

/** `results` holds each suite's columns. Bars start at zero, and each panel has its own scale. */
export function chartOf(results, caption) {
  const panels = PANELS.filter(({ suite }) => results[suite]);
  const lines = [...panels.flatMap((panel) => linesOf(panel, results[panel.suite])), text(caption)];
  const placed = lines.map((line, index) => {
    return line && `<g transform="translate(8 ${(index + 1) * LINE})">${line}</g>\n`;
  });
  const size = `width="${WIDTH}" height="${(lines.length + 0.5) * LINE}"`;
  const style = `font-family="system-ui, sans-serif" font-size="14" fill="${GREY}"`;
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" role="img" ${size} ${style}>\n` +
    `<title>Moorage beside its peers and a bare Node program</title>\n${placed.join("")}</svg>\n`
  );
}

function linesOf({ suite, key, title }, columns) {
  const largest = Math.max(...Object.values(columns).map((figures) => figures[key]));
  const bars = Object.entries(columns).map(([name, figures]) => {
    const width = Math.max(1, Math.round((LONGEST_BAR * figures[key]) / largest));
    const fill = name === "Moorage" ? BLUE : GREY;
    const label = text(name === "Floor" ? FLOORS[suite] : name);
    const bar = `<rect x="${BAR_START}" y="-12" width="${width}" height="14"/>`;
    const figure = text(format(figures[key]), BAR_START + width + 6);
    return `<g fill="${fill}">${label}${bar}${figure}</g>`;
  });
  return [`<g font-weight="600">${text(title)}</g>`, ...bars, ""];
}

function text(content, x = 0) {
  return `<text x="${x}">${content.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</text>`;
}
