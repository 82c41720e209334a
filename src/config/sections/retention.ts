import { number, object } from "../shape.js";

/** What has no figure is kept for good. */
export interface Retention {
  /** Days after its last use that a thread is deleted, unless it is starred. */
  threadDays?: number;
  /** Days that the audit log keeps a call. */
  auditDays?: number;
}

const days = number("number", 0.001);

export const retentionShape = object<Retention>({ threadDays: days, auditDays: days });
