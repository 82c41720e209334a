// The process around the tracer: the variables that set it up, and where it complains.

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
