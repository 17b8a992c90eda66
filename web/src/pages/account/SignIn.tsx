import type { VNode } from "preact";
import { accounts } from "../../api/accounts";
import { useTitle } from "../../base/hooks";
import { Field, Form } from "../../parts/Form";

/** It stands in for the page at the address, which follows once the user is in. */
export function SignIn(): VNode {
  useTitle("Sign in");
  return (
    <div class="stack sign-in">
      <h1>Sign in</h1>
      <div class="card">
        <Form
          action="Sign in"
          submit={(entry) => accounts.signIn(entry("name").trim(), entry("password"))}
        >
          <Field label="Name" name="name" autocomplete="username" autocapitalize="none" required />
          <Field
            label="Password"
            name="password"
            type="password"
            autocomplete="current-password"
            required
          />
        </Form>
      </div>
      <p class="muted">For an account or a new password, ask this server's administrator.</p>
    </div>
  );
}
