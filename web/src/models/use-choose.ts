import type { UseMutationResult } from "@tanstack/react-query";
import { request } from "../api/client.js";
import { useChange } from "../api/queries.js";
import type { ModelRequest } from "../api/types.js";
import { forget } from "../ui/use-remembered.js";

export type Choose = UseMutationResult<{ model: string; callsTools: boolean }, Error, ModelRequest>;

/** The service tries the model, and saves it only if it answers. */
export function useChoose(): Choose {
  return useChange(
    (choice: ModelRequest) => {
      forget("model");
      return request("PUT", "/api/models/current", choice);
    },
    ["/api/models"],
  );
}
