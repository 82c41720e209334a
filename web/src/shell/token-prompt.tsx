import { useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { get, setToken } from "../api/client.js";
import { useChange } from "../api/queries.js";
import { Button } from "../ui/button.js";
import { Form, TextField } from "../ui/controls.js";
import { Logo } from "../ui/logo.js";
import { Problem } from "../ui/states.js";

export function TokenPrompt(): ReactNode {
  const queries = useQueryClient();
  const signIn = useChange(async ({ token }: Record<string, string>) => {
    setToken(token);
    await get("/api/me").catch((error: unknown) => {
      setToken(undefined);
      throw error;
    });
    // What is cached may be another user's.
    await queries.resetQueries();
  });
  return (
    <main className="centre">
      <div className="gate stack">
        <div className="greeting">
          <Logo />
          <h1>Sign in to Moorage</h1>
          <p className="soft">Whoever runs this service can give you a token.</p>
        </div>
        <Form onSubmit={signIn.mutate}>
          <TextField
            label="Token"
            name="token"
            type="password"
            pattern="\s*[!-~]+\s*"
            hint="It is kept in this browser until you sign out."
            required
            autoFocus
          />
          <Problem error={signIn.error} />
          <Button type="submit" tone="primary" isBusy={signIn.isPending}>
            Sign in
          </Button>
        </Form>
      </div>
    </main>
  );
}
