import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Problem, problemOf, request } from "./api/http";
import { keepToken } from "./api/token";
import { Alert } from "./ui/parts";

export function SignIn({ revoked, onDone }: { revoked: boolean; onDone: () => void }): VNode {
  const field = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState<Problem>();
  useLayoutEffect(() => field.current?.focus(), []);

  const submit = (event: Event): void => {
    event.preventDefault();
    const secret = field.current!.value.trim();
    request("v1/user", { headers: { Authorization: `Bearer ${secret}` } }).then(
      () => {
        keepToken(secret);
        onDone();
      },
      (error: unknown) => setProblem(problemOf(error)),
    );
  };
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <h1 class="brand">
          <img src="icon.svg" alt="" />
          Fieldframe
        </h1>
        <p class="muted">
          {revoked
            ? "The token is no longer known. Give another, or reload the page if the service has no tokens now."
            : "This service needs a token."}{" "}
          <code>fieldframe token add</code> makes one. It is kept until this tab is closed.
        </p>
        <label for="token">Token</label>
        {/* The pattern is what a header can carry. */}
        <input id="token" ref={field} type="password" autocomplete="off" pattern="\s*[!-~]+\s*" required />
        <Alert problem={problem} />
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
