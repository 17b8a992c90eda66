import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { accounts, session, type Session, type Token } from "../../api/accounts";
import { apiUrl } from "../../api/client";
import { formatBytes, formatMoment } from "../../base/format";
import { useAction, useLoad, useTitle } from "../../base/hooks";
import { Card, DeleteButton, Snippet } from "../../parts/controls";
import { Field, Form, NewPassword, type Entries } from "../../parts/Form";
import { Await, Failure } from "../../parts/states";
import { List, type Column } from "../../parts/Table";

function tokenColumns(reload: () => void): Column<Token>[] {
  return [
    { name: "name", title: "Name", value: ({ name }) => name },
    { name: "made", title: "Made", show: ({ created_at }) => formatMoment(created_at) },
    {
      name: "used",
      title: "Last used",
      help: "To the hour",
      show: ({ used_at }) => (used_at ? formatMoment(used_at) : "Never"),
    },
    {
      name: "actions",
      title: "Actions",
      unseen: true,
      numeric: true,
      show: ({ id, name }) => (
        <DeleteButton
          what={`the token ${name}`}
          consequence="Scripts that use it are refused from now on."
          remove={() => accounts.revokeToken(id).then(reload)}
        />
      ),
    },
  ];
}

function Tokens(): VNode {
  const tokens = useLoad("tokens", accounts.tokens);
  const [made, setMade] = useState<Token & { token: string }>();
  const make = async (entry: Entries): Promise<void> => {
    setMade(await accounts.createToken(entry("name")));
    tokens.reload();
  };
  return (
    <Card title="Tokens">
      <Form action="Make a token" submit={make}>
        <Field
          label="What it is for"
          name="name"
          required
          help="A token lets curl or a script do all that you can. Keep it like a password."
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
  useTitle("Account");
  return (
    <div class="stack narrow form">
      <div class="page-head">
        <h1>{session.value?.user}</h1>
        <span class="muted">{current.value && storage(current.value)}</span>
        <button class="push" onClick={() => leaving.run(accounts.signOut)}>
          Sign out
        </button>
      </div>
      <Failure error={leaving.error} />
      <Tokens />
      <Password />
    </div>
  );
}
