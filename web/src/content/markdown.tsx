// A model's text. HTML in it is shown as text, links must be plain ones, and images do not load.
import { ImageIcon } from "lucide-react";
import { type ComponentProps, memo, type ReactNode, useDeferredValue } from "react";
import ReactMarkdown, { type Components, type ExtraProps } from "react-markdown";
import remarkGfm from "remark-gfm";
import { isWebAddress } from "../ui/format.js";
import { Boundary } from "../ui/states.js";
import { Code } from "./code.js";

const PLUGINS = [remarkGfm];
const COMPONENTS: Components = {
  a: Anchor,
  img: ImageLink,
  pre: Fenced,
  table: Table,
  input: Tick,
};

/** While a long answer streams, drawing it may lag behind, so that typing and scrolling do not. */
export function Markdown({ text }: { text: string }): ReactNode {
  return <Prose text={useDeferredValue(text)} />;
}

const Prose = memo(function Prose({ text }: { text: string }): ReactNode {
  return (
    <div className="prose" dir="auto">
      <Boundary fallback={<p className="verbatim">{text}</p>}>
        <ReactMarkdown remarkPlugins={PLUGINS} components={COMPONENTS}>
          {text}
        </ReactMarkdown>
      </Boundary>
    </div>
  );
});

function Anchor({ href = "", children }: ComponentProps<"a">): ReactNode {
  if (!isWebAddress(href) && !href.startsWith("mailto:")) return children;
  return (
    <a href={href} title={href} target="_blank" rel="noreferrer">
      {children}
    </a>
  );
}

/** Loading an image would tell its host whatever the model put into the address. */
function ImageLink({ src = "", alt }: ComponentProps<"img">): ReactNode {
  if (!isWebAddress(src)) return alt;
  return (
    <a className="chip" href={src} title={src} target="_blank" rel="noreferrer">
      <ImageIcon />
      {alt || "Image"} <span className="faint">on {new URL(src).host}</span>
    </a>
  );
}

function Fenced({ node }: ExtraProps): ReactNode {
  const [code] = node?.children ?? [];
  if (code?.type !== "element") return null;
  const text = code.children.map((child) => (child.type === "text" ? child.value : "")).join("");
  const [, language] = /language-([\w+#-]+)/.exec(String(code.properties.className)) ?? [];
  return <Code code={text.replace(/\n$/, "")} language={language} />;
}

function Table({ children }: ComponentProps<"table">): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div className="table-frame" tabIndex={0}>
      <table>{children}</table>
    </div>
  );
}

function Tick({ checked }: ComponentProps<"input">): ReactNode {
  return (
    <input type="checkbox" checked={checked} disabled aria-label={checked ? "Done" : "To do"} />
  );
}
