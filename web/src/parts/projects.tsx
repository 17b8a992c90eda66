// Putting files and jobs in a project, and finding them by it.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { projects } from "../api/projects";
import { useLoad } from "../base/hooks";
import { link, useRoute } from "../base/router";
import { Dialog, Select } from "./controls";
import { Choice, Form } from "./Form";
import { refine } from "./ServedTable";
import { Await, Empty } from "./states";

interface ProjectProps {
  /** The project that they are all in now. */
  current: string | null;
  change: (project: string | null) => Promise<unknown>;
}

function ProjectForm({ current, change }: ProjectProps): VNode {
  const known = useLoad("projects", projects.list);
  return (
    <Await loaded={known}>
      {(list) =>
        list.length === 0 && current === null ? (
          <Empty title="You are in no project yet">
            <a href={link("projects")}>Make one</a>
          </Empty>
        ) : (
          <Form action="Move" submit={(entry) => change(entry("project") || null)}>
            <Choice
              label="Project"
              name="project"
              initial={current ?? list[0].id}
              options={[["", "No project"], ...list.map(({ id, name }) => [id, name] as const)]}
            />
            <p class="muted">
              Its members can read and analyse what you put there, and so can any whom its owner
              adds later. Only you can change or delete it.
            </p>
          </Form>
        )
      }
    </Await>
  );
}

export function ProjectButton({ current, change }: ProjectProps): VNode {
  const [asking, setAsking] = useState(false);
  const close = (): void => setAsking(false);
  return (
    <>
      <button onClick={() => setAsking(true)}>Project…</button>
      {asking && (
        <Dialog title="Move to a project" onClose={close}>
          <ProjectForm current={current} change={(project) => change(project).then(close)} />
        </Dialog>
      )}
    </>
  );
}

/** It sets the address's `project`, and shows only for members of a project. */
export function ProjectFilter(): VNode | null {
  const list = useLoad("projects", projects.list).value ?? [];
  const chosen = useRoute().query.get("project") ?? "";
  return list.length === 0 ? null : (
    <Select
      label="In project"
      options={[["", "Any"], ...list.map(({ id, name }) => [id, name] as const)]}
      value={chosen}
      onChange={(project) => refine({ project })}
    />
  );
}
