import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { accounts, session, type Scope, type Session, type Token } from "../../api/accounts";
import { apiUrl } from "../../api/client";
import { formatBytes, formatMoment } from "../../base/format";
import { useAction, useLoad, useTitle } from "../../base/hooks";
import { Card, DeleteButton, Snippet } from "../../parts/controls";
import { Choice, Field, Form, NewPassword, type Entries } from "../../parts/Form";
import { Await, Failure } from "../../parts/states";
import { actionsColumn, List, type Column } from "../../parts/Table";

const SCOPES: Record<Scope, string> = {
  full: "All that you can",
  read: "Only read",
  metrics: "Only read the metrics",
};

function tokenColumns(reload: () => void): Column<Token>[] {
  return [
    { name: "name", title: "Name", value: ({ name }) => name },
    { name: "scope", title: "May do", value: ({ scope }) => SCOPES[scope] },
    {
      name: "expires",
      title: "Expires",
      show: ({ expires_at }) => (expires_at ? formatMoment(expires_at) : "Never"),
    },
    { name: "made", title: "Made", show: ({ created_at }) => formatMoment(created_at) },
    {
      name: "used",
      title: "Last used",
      help: "To the hour",
      show: ({ used_at }) => (used_at ? formatMoment(used_at) : "Never"),
    },
    actionsColumn(({ id, name }) => (
      <DeleteButton
        what={`the token ${name}`}
        consequence="Scripts that use it are refused from now on."
        remove={() => accounts.revokeToken(id).then(reload)}
      />
    )),
  ];
}

function Tokens(): VNode {
  const tokens = useLoad("tokens", accounts.tokens);
  const [made, setMade] = useState<Token & { token: string }>();
  const make = async (entry: Entries): Promise<void> => {
    setMade(
      await accounts.createToken(
        entry("name"),
        entry("scope") as Scope,
        entry("days") ? Number(entry("days")) : undefined,
      ),
    );
    tokens.reload();
  };
  return (
    <Card title="Tokens">
      <Form action="Make a token" submit={make}>
        <Field
          label="What it is for"
          name="name"
          required
          help="A token lets curl or a script act as you. Keep it like a password."
        />
        <Choice
          label="What it may do"
          name="scope"
          options={Object.entries(SCOPES).filter(
            ([scope]) => scope !== "metrics" || session.value?.admin,
          )}
        />
        <Field
          label="Days until it expires"
          name="days"
          type="number"
          min={1}
          help="Leave it empty for a token that never expires."
        />
      </Form>
      {made && tokens.value?.some(({ id }) => id === made.id) && (
        <div class="card-body stack tight">
          <strong role="status">Copy it now: it is shown only this once.</strong>
          <Snippet label="The new token" text={made.token} />
          <Snippet
            label="How to use it"
            text={`curl -H "Authorization: Bearer $TOKEN" ${apiUrl(["jobs"])}`}
          />
        </div>
      )}
      <Await loaded={tokens}>
        {(rows) =>
          rows.length > 0 && (
            <List
              label="Tokens"
              columns={tokenColumns(tokens.reload)}
              rows={rows}
              rowKey={({ id }) => id}
            />
          )
        }
      </Await>
    </Card>
  );
}

function Password(): VNode {
  const [changed, setChanged] = useState(false);
  const change = async (entry: Entries): Promise<void> => {
    setChanged(false);
    if (entry("password") !== entry("again")) throw new Error("The two new passwords differ");
    await accounts.changePassword(entry("current"), entry("password"));
    setChanged(true);
  };
  return (
    <Card title="Password">
      <Form action="Change password" submit={change}>
        <Field
          label="Current password"
          name="current"
          type="password"
          autocomplete="current-password"
          required
        />
        <NewPassword />
        <NewPassword label="New password again" name="again" help={undefined} />
        {changed && (
          <strong role="status">It is changed, and your other browsers are signed out.</strong>
        )}
      </Form>
    </Card>
  );
}

function storage({ storage_used, quota }: Session): string {
  return `${formatBytes(storage_used)}${quota ? ` of ${formatBytes(quota)}` : ""} used`;
}

export function Account(): VNode {
  const current = useLoad("session", accounts.refresh);
  const leaving = useAction();
  // With single sign-on, the password and signing out are the institute's.
  const hasPassword = session.value?.signed_in_by !== "proxy";
  useTitle("Account");
  return (
    <div class="stack narrow form">
      <div class="page-head">
        <h1>{session.value?.user}</h1>
        <span class="muted">{current.value && storage(current.value)}</span>
        {hasPassword && (
          <button class="push" onClick={() => leaving.run(accounts.signOut)}>
            Sign out
          </button>
        )}
      </div>
      <Failure error={leaving.error} />
      <Tokens />
      {hasPassword && <Password />}
    </div>
  );
}
