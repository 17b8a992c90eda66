import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { admin, type Group } from "../../api/admin";
import { projects } from "../../api/projects";
import { useLoad } from "../../base/hooks";
import { DeleteButton, Dialog } from "../../parts/controls";
import { Field, Form, Ticks, type Entries } from "../../parts/Form";
import { Await, Empty } from "../../parts/states";
import { actionsColumn, List, type Column } from "../../parts/Table";

function EditGroup({ group, onDone }: { group?: Group; onDone: () => void }): VNode {
  const directory = useLoad("directory", projects.directory);
  const save = async (entry: Entries, ticked: (name: string) => string[]): Promise<void> => {
    const name = group?.name ?? entry("name").trim();
    if (
      !group &&
      directory.value?.groups.some((taken) => taken.toLowerCase() === name.toLowerCase())
    ) {
      throw new Error(`There is already a group called ${name}`);
    }
    await admin.setGroup(name, ticked("users"));
    onDone();
  };
  return (
    <Dialog title={group?.name ?? "New group"} onClose={onDone}>
      <Await loaded={directory}>
        {({ users }) => (
          <Form action="Save" submit={save}>
            {!group && (
              <Field
                label="Name"
                name="name"
                autocomplete="off"
                pattern="[^,\/]+"
                title="No commas or slashes"
                required
              />
            )}
            <Ticks label="Members" name="users" options={users} initial={group?.users} />
          </Form>
        )}
      </Await>
    </Dialog>
  );
}

function columns(edit: (group: Group) => void, reload: () => void): Column<Group>[] {
  return [
    { name: "name", title: "Name", value: ({ name }) => name },
    {
      name: "users",
      title: "Members",
      show: ({ users }) => <p class="prose">{users.join(", ")}</p>,
    },
    actionsColumn((group) => (
      <div class="inline actions">
        <button
          class="quiet"
          aria-label={`Change the group ${group.name}`}
          onClick={() => edit(group)}
        >
          Change
        </button>
        <DeleteButton
          what={`the group ${group.name}`}
          consequence="Its members lose the projects that were shared with it."
          remove={() => admin.deleteGroup(group.name).then(reload)}
        />
      </div>
    )),
  ];
}

export function Groups(): VNode {
  const groups = useLoad("groups", admin.groups);
  const [editing, setEditing] = useState<Group | "new">();
  const done = (): void => {
    setEditing(undefined);
    groups.reload();
  };
  return (
    <section class="card">
      <div class="card-head">
        <h2>Groups</h2>
        <button class="push" onClick={() => setEditing("new")}>
          New group
        </button>
      </div>
      <Await loaded={groups}>
        {(rows) => (
          <List
            label="Groups"
            columns={columns(setEditing, groups.reload)}
            rows={rows}
            rowKey={({ name }) => name}
            empty={
              <Empty title="No groups yet">Users can share a project with a whole group.</Empty>
            }
          />
        )}
      </Await>
      {editing && <EditGroup group={editing === "new" ? undefined : editing} onDone={done} />}
    </section>
  );
}
