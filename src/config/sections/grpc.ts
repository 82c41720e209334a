import { trimmed } from "../common-shapes.js";
import type { Field } from "../field.js";
import type { Members, ReadContext } from "../shape.js";

export interface GrpcConfig {
  grpc?: string;
}

export interface GrpcSettings {
  kind: "grpc";
}

export const grpcMembers: Members<GrpcConfig> = { grpc: trimmed };

export function resolveGrpc(
  _server: GrpcConfig & { headers?: Record<string, string> },
  entry: Field,
  _context: ReadContext,
): GrpcSettings {
  throw entry.find("grpc").error("is not supported yet.");
}
