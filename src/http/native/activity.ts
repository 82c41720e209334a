import * as z from "zod";
import { HttpError } from "../errors.js";
import { type Route, route } from "../route.js";

export const activityRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/api/audit",
    summary: "This user's recorded calls, the latest first, with secrets redacted",
    query: z.object({
      server: z.string().optional(),
      tool: z.string().optional(),
      outcome: z.enum(["started", "succeeded", "failed", "refused"]).optional(),
      threadId: z.string().optional(),
      before: z.iso.datetime().optional(),
      limit: z.coerce.number().int().min(1).max(1000).optional(),
    }),
    handle: ({ host, query }) => host.audit(query),
  }),
  route({
    method: "GET",
    path: "/api/usage",
    summary: "The tokens and dollars that this user has spent: in a thread, or since a day",
    query: z.object({ threadId: z.string().optional(), since: z.string().optional() }),
    handle: ({ host, query }) => host.usage(query),
  }),
  route({
    method: "GET",
    path: "/api/approvals",
    summary: "The tools that this user always allows",
    handle: ({ host }) => host.approvals(),
  }),
  route({
    method: "DELETE",
    path: "/api/approvals/{server}/{tool}",
    summary: "Ask again before this tool runs",
    async handle({ host, params: { server, tool } }) {
      if (await host.revokeApproval(server, tool)) return;
      throw new HttpError(404, `"${tool}" of "${server}" is not always allowed.`);
    },
  }),
];
