import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { admin, type User } from "../../api/admin";
import { formatBytes, formatCoreHours } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { DeleteButton, Dialog } from "../../parts/controls";
import { Field, Form, NewPassword, type Entries } from "../../parts/Form";
import { Await } from "../../parts/states";
import { actionsColumn, List, type Column } from "../../parts/Table";

const GIGABYTE = 1e9;

function quotaText({ quota }: User): string {
  if (quota === null) return "The server's";
  return quota ? formatBytes(quota) : "None";
}

function Rank({ user }: { user?: User }): VNode {
  return (
    <label class="inline">
      <input type="checkbox" name="admin" defaultChecked={user?.admin} />
      Administrator
    </label>
  );
}

function NewUser({ needsPassword, onDone }: { needsPassword: boolean; onDone: () => void }): VNode {
  const add = (entry: Entries): Promise<void> =>
    admin
      .createUser(entry("name").trim(), entry("password") || undefined, entry("admin") !== "")
      .then(onDone);
  return (
    <Dialog title="New account" onClose={onDone}>
      <Form action="Add" submit={add}>
        <Field label="Name" name="name" autocomplete="off" required />
        {needsPassword ? (
          <NewPassword label="Password" />
        ) : (
          <NewPassword
            label="Password"
            required={false}
            help="Leave it empty for single sign-on."
          />
        )}
        <Rank />
      </Form>
    </Dialog>
  );
}

function ChangeUser({ user, onDone }: { user: User; onDone: () => void }): VNode {
  const save = async (entry: Entries): Promise<void> => {
    const quota = entry("quota") ? Math.round(Number(entry("quota")) * GIGABYTE) : null;
    await admin.changeUser(user.name, {
      admin: entry("admin") !== "",
      disabled: entry("disabled") !== "",
      password: entry("password") || undefined,
      quota: quota === user.quota ? undefined : quota,
    });
    onDone();
  };
  return (
    <Dialog title={user.name} onClose={onDone}>
      <Form action="Save" submit={save}>
        <Field
          label="Quota in GB"
          name="quota"
          type="number"
          min={0}
          step="any"
          defaultValue={user.quota === null ? "" : String(user.quota / GIGABYTE)}
          help="0 for no limit, or empty for the server's quota."
        />
        <NewPassword required={false} help="Leave it empty to keep the present one." />
        <Rank user={user} />
        <label class="inline">
          <input type="checkbox" name="disabled" defaultChecked={user.disabled} />
          Disabled: cannot sign in, and keeps their data
        </label>
      </Form>
    </Dialog>
  );
}

function columns(edit: (user: User) => void, reload: () => void): Column<User>[] {
  return [
    {
      name: "name",
      title: "Name",
      value: ({ name }) => name,
      show: ({ name, disabled }) =>
        disabled ? (
          <>
            {name} <span class="badge warning">disabled</span>
          </>
        ) : (
          name
        ),
    },
    { name: "admin", title: "Administrator", value: ({ admin }) => admin },
    {
      name: "used",
      title: "Storage",
      numeric: true,
      value: (user) => user.storage_used,
      show: (user) => formatBytes(user.storage_used),
    },
    { name: "quota", title: "Quota", numeric: true, show: quotaText },
    {
      name: "cost",
      title: "Core-hours",
      help: "Of the jobs that the account still has",
      numeric: true,
      value: (user) => user.core_seconds,
      show: (user) => formatCoreHours(user.core_seconds),
    },
    { name: "running", title: "Running", numeric: true, value: ({ running }) => running },
    { name: "queued", title: "Queued", numeric: true, value: ({ queued }) => queued },
    actionsColumn((user) => (
      <div class="inline actions">
        <button class="quiet" aria-label={`Change ${user.name}`} onClick={() => edit(user)}>
          Change
        </button>
        <DeleteButton
          what={`the account ${user.name}`}
          consequence="Its tokens stop working, and its files and jobs go to the first administrator. To keep them private, disable the account instead."
          remove={() => admin.deleteUser(user.name).then(reload)}
        />
      </div>
    )),
  ];
}

export function Users({ hasSingleSignOn }: { hasSingleSignOn: boolean }): VNode {
  const users = useLoad("users", admin.users);
  const [editing, setEditing] = useState<User | "new">();
  const done = (): void => {
    setEditing(undefined);
    users.reload();
  };
  return (
    <section class="card">
      <div class="card-head">
        <h2>Accounts</h2>
        <button class="push" onClick={() => setEditing("new")}>
          New account
        </button>
      </div>
      <Await loaded={users}>
        {(rows) => (
          <List
            label="Accounts"
            columns={columns(setEditing, users.reload)}
            rows={rows}
            rowKey={({ name }) => name}
          />
        )}
      </Await>
      {editing === "new" ? (
        <NewUser needsPassword={!hasSingleSignOn} onDone={done} />
      ) : (
        editing && <ChangeUser user={editing} onDone={done} />
      )}
    </section>
  );
}
