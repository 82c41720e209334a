import type { ReactNode } from "react";
import { Link } from "wouter";
import { useIsAdmin } from "../api/queries.js";
import type { ModelsView } from "../api/types.js";
import { Logo } from "../ui/logo.js";
import { Note, Problem } from "../ui/states.js";
import { ModelSetup } from "./model-setup.js";

export function FirstRun({ models }: { models: ModelsView }): ReactNode {
  const isAdmin = useIsAdmin();
  return (
    <div className="first-run stack">
      <div className="greeting">
        <Logo />
        <h1>Welcome to Moorage</h1>
        <p className="soft">Choose a model, and it can use every tool that you connect.</p>
      </div>
      <Problem error={models.problem} />
      {isAdmin ? (
        <ModelSetup models={models} />
      ) : (
        <Note>No model is set yet. An administrator can choose one here.</Note>
      )}
      <p className="soft centred">
        Or <Link href="/servers">add servers and try their tools</Link> first. That needs no model.
      </p>
    </div>
  );
}
