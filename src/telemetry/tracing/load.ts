// Decides whether to trace, without loading any of OpenTelemetry to find out.
import { messageOf } from "../../core/errors.js";
import type { Tracer } from "./tracer.js";

/** Where every copy of `@opentelemetry/api` keeps what a program has registered. */
const REGISTRY = Symbol.for("opentelemetry.js.api.1");

/** Undefined while tracing is off. A tracer that cannot be set up is a warning, not a failure. */
export function loadTracer(): Promise<Tracer | undefined> | undefined {
  if (variable("OTEL_SDK_DISABLED") === "true") return undefined;
  return chooseTracer()?.catch((error: unknown) => {
    warn(`Tracing is off: ${messageOf(error)}`);
    return undefined;
  });
}

function chooseTracer(): Promise<Tracer> | undefined {
  if (Reflect.get(globalThis, REGISTRY)?.trace) {
    return import("./tracer.js").then(({ Tracer }) => new Tracer());
  }
  const exporter = variable("OTEL_TRACES_EXPORTER");
  if (exporter === "none" || !(exporter || otlpVariable("ENDPOINT"))) return undefined;
  return import("./export.js").then(({ exportingTracer }) => exportingTracer());
}

/** In lower case, as its values are compared. From the process, where the SDK reads the rest. */
export function variable(name: string): string | undefined {
  return process.env[name]?.trim().toLowerCase() || undefined;
}

export function otlpVariable(key: "ENDPOINT" | "PROTOCOL"): string | undefined {
  return variable(`OTEL_EXPORTER_OTLP_TRACES_${key}`) ?? variable(`OTEL_EXPORTER_OTLP_${key}`);
}

export function warn(message: string): void {
  process.emitWarning(message, "MoorageWarning");
}
