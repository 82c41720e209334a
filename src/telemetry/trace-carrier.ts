// W3C Trace Context as it travels: in HTTP headers, and in the `_meta` of an MCP request.
import { isObject } from "../core/json.js";

export type TraceCarrier = { traceparent: string; tracestate?: string };

/** A later version may add fields, and is read as version 00. Ids of all zeros are invalid. */
const TRACEPARENT =
  /^(?!ff)(?!00.{53}.)[\da-f]{2}-((?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2})(?:-.*)?$/;
const TRACESTATE = /^[\x20-\x7e]{1,512}$/;

/** From the first place that holds a valid one. What it gives is safe to send as headers. */
export function traceCarrierOf(...places: unknown[]): TraceCarrier | undefined {
  for (const place of places) {
    if (!isObject(place) || typeof place.traceparent !== "string") continue;
    const fields = TRACEPARENT.exec(place.traceparent)?.[1];
    if (!fields) continue;
    const { tracestate } = place;
    const hasState = typeof tracestate === "string" && TRACESTATE.test(tracestate);
    return { traceparent: `00-${fields}`, ...(hasState && { tracestate }) };
  }
  return undefined;
}

/** For a line of the log, under the names by which log stores link it to its trace. */
export function traceFields(carrier: TraceCarrier | undefined): Record<string, string | undefined> {
  const [, traceId, spanId] = carrier?.traceparent.split("-") ?? [];
  return { trace_id: traceId, span_id: spanId };
}
