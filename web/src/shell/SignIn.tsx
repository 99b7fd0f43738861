import { useEffect, useRef, useState } from "preact/hooks";
import { signIn } from "../live/session";
import { Brand } from "./Bar";

export function SignIn() {
  const field = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState<string>();
  useEffect(() => field.current?.focus(), []);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    try {
      if (!(await signIn(field.current?.value.trim() ?? "")))
        setProblem("The server does not know this token.");
    } catch (error) {
      setProblem((error as Error).message);
    }
  }

  return (
    <main>
      <form class="panel sign-in" onSubmit={submit}>
        <Brand />
        <h1>Sign in</h1>
        <p class="muted">
          Give the server's <span class="mono">SEISTWIN_TOKEN</span>, or its read-only token. It is kept until
          this tab is closed.
        </p>
        <label class="field">
          <span>Token</span>
          <input ref={field} type="password" autocomplete="current-password" required />
        </label>
        {problem && (
          <p class="problem" role="alert">
            {problem}
          </p>
        )}
        <button type="submit" class="primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
