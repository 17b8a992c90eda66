import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { session } from "../api/accounts";
import { projects, type Project } from "../api/projects";
import { plural } from "../base/format";
import { useLoad, useTitle } from "../base/hooks";
import { link } from "../base/router";
import { DeleteButton, Dialog } from "../parts/controls";
import { Field, Form, Ticks, type Entries } from "../parts/Form";
import { Await, Empty } from "../parts/states";
import { actionsColumn, List, type Column } from "../parts/Table";

function EditProject({ project, onDone }: { project?: Project; onDone: () => void }): VNode {
  const directory = useLoad("directory", projects.directory);
  const save = async (entry: Entries, ticked: (name: string) => string[]): Promise<void> => {
    const fields = { name: entry("name").trim(), users: ticked("users"), groups: ticked("groups") };
    await (project ? projects.change(project.id, fields) : projects.create(fields));
    onDone();
  };
  return (
    <Dialog title={project?.name ?? "New project"} onClose={onDone}>
      <Await loaded={directory}>
        {({ users, groups }) => (
          <Form action="Save" submit={save}>
            <Field
              label="Name"
              name="name"
              defaultValue={project?.name}
              autocomplete="off"
              required
            />
            <Ticks
              label="Share with users"
              name="users"
              options={users.filter((name) => name !== session.value?.user)}
              initial={project?.users}
            />
            <Ticks
              label="Share with groups"
              name="groups"
              options={groups}
              initial={project?.groups}
            />
            <p class="muted">
              Members can read all that the project holds, and add their own files and jobs.
            </p>
          </Form>
        )}
      </Await>
    </Dialog>
  );
}

function members({ users, groups }: Project): string {
  return [...users, ...groups.map((name) => `${name} (group)`)].join(", ") || "Nobody";
}

function contents(kind: "files" | "jobs", title: string, noun: string): Column<Project> {
  return {
    name: kind,
    title,
    numeric: true,
    value: (project) => project[kind],
    show: (project) => (
      <a href={link(kind, { project: project.id })}>{plural(project[kind], noun)}</a>
    ),
  };
}

function columns(edit: (project: Project) => void, reload: () => void): Column<Project>[] {
  return [
    { name: "name", title: "Name", value: ({ name }) => name },
    { name: "owner", title: "Owner", value: ({ owner }) => owner },
    {
      name: "members",
      title: "Shared with",
      show: (project) => <p class="prose">{members(project)}</p>,
    },
    contents("files", "Files", "file"),
    contents("jobs", "Jobs", "job"),
    actionsColumn(
      (project) =>
        project.owned && (
          <div class="inline actions">
            <button
              class="quiet"
              aria-label={`Change ${project.name}`}
              onClick={() => edit(project)}
            >
              Change
            </button>
            <DeleteButton
              what={`the project ${project.name}`}
              consequence="Its files and jobs stay with their owners. The other members can no longer read them."
              remove={() => projects.delete(project.id).then(reload)}
            />
          </div>
        ),
    ),
  ];
}

export function Projects(): VNode {
  const list = useLoad("projects", projects.list);
  const [editing, setEditing] = useState<Project | "new">();
  const done = (): void => {
    setEditing(undefined);
    list.reload();
  };
  useTitle("Projects");
  return (
    <div class="stack narrow">
      <div class="page-head">
        <h1>Projects</h1>
        <button class="primary push" onClick={() => setEditing("new")}>
          New project
        </button>
      </div>
      <div class="card">
        <Await loaded={list}>
          {(rows) => (
            <List
              label="Projects"
              columns={columns(setEditing, list.reload)}
              rows={rows}
              rowKey={({ id }) => id}
              empty={
                <Empty title="No projects yet">
                  A project is a set of files and jobs that you share with chosen colleagues.
                </Empty>
              }
            />
          )}
        </Await>
      </div>
      <p class="muted">To add to a project, tick files or jobs in their list, and press Project.</p>
      {editing && <EditProject project={editing === "new" ? undefined : editing} onDone={done} />}
    </div>
  );
}
