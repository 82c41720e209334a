import {
  type Context,
  context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  type Tracer as SpanMaker,
  SpanStatusCode,
  type TracerProvider,
  trace,
} from "@opentelemetry/api";
import { W3CTraceContextPropagator } from "@opentelemetry/core";
import { VERSION } from "../../core/version.js";
import type { Ending, Ends, Kind, Starts } from "../observer.js";
import { type TraceCarrier, traceCarrierOf } from "../trace-carrier.js";
import { CONTENT } from "./content.js";
import { CONVENTIONS } from "./conventions.js";
import { variable } from "./environment.js";

/** `true` is the variable's first spelling, and the others are its later ones. */
const CAPTURING = ["true", "span_only", "span_and_event"];

/** A place in a trace. One that came from another process has no context yet. */
export interface Position {
  carrier: TraceCarrier | undefined;
  context?: Context;
}

export interface OpenSpan<Value> {
  position: Position;
  /** Makes it the parent of the spans that the embedding program makes meanwhile. */
  run<Result>(work: () => Result): Result;
  end(ending: Ending<Value>): void;
}

export class Tracer {
  readonly close: () => Promise<void>;
  readonly #spans: SpanMaker;
  readonly #propagator = new W3CTraceContextPropagator();
  readonly #capturesContent = CAPTURING.includes(
    variable("OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT") ?? "",
  );

  /** By default on the embedding program's provider, which is that program's to close. */
  constructor(provider: TracerProvider = trace.getTracerProvider(), close = async () => {}) {
    this.#spans = provider.getTracer("moorage", VERSION);
    this.close = close;
  }

  start<Each extends Kind>(
    kind: Each,
    start: Starts[Each],
    parent?: Position,
  ): OpenSpan<Ends[Each]> {
    let inner = parent?.context ?? this.#contextOf(parent?.carrier);
    const spans = CONVENTIONS[kind].spans(start).map(({ name, ...options }) => {
      const span = this.#spans.startSpan(name, options, inner);
      inner = trace.setSpan(inner, span);
      return span;
    });
    return {
      position: { context: inner, carrier: this.#carrierOf(inner) },
      run: (work) => context.with(inner, work),
      end: (ending) => {
        const attributes = CONVENTIONS[kind].ending(ending);
        const [outermost] = spans;
        if (this.#capturesContent && outermost?.isRecording()) {
          outermost.setAttributes(CONTENT[kind](start, ending.value));
        }
        for (const span of spans.toReversed()) {
          span.setAttributes(attributes);
          if (attributes["error.type"]) span.setStatus({ code: SpanStatusCode.ERROR });
          span.end();
        }
      },
    };
  }

  #contextOf(carrier: TraceCarrier | undefined): Context {
    return this.#propagator.extract(context.active(), carrier, defaultTextMapGetter);
  }

  #carrierOf(inner: Context): TraceCarrier | undefined {
    const fields = {};
    this.#propagator.inject(inner, fields, defaultTextMapSetter);
    return traceCarrierOf(fields);
  }
}
