import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { folders, type FolderEntry } from "../api/folders";
import { formatBytes, plural } from "../base/format";
import { useAction, useLoad } from "../base/hooks";
import { Dialog, Search } from "../parts/controls";
import { Icon, IconButton } from "../parts/Icon";
import { matches, tickColumn, toggled } from "../parts/selection";
import { Await, Empty, Failure } from "../parts/states";
import { List, type Column } from "../parts/Table";

const PAGE = 10;

interface FolderProps {
  path: string | undefined;
  chosen: ReadonlySet<string>;
  setChosen: (paths: ReadonlySet<string>) => void;
  onEnter: (path: string) => void;
}

function Folder({ path, chosen, setChosen, onEnter }: FolderProps): VNode {
  const entries = useLoad(path, (signal) => folders.list(path, signal));
  const [search, setSearch] = useState("");
  const shown = entries.value?.filter(({ name }) => matches(name, search)) ?? [];
  const files = shown.filter(({ kind }) => kind === "file").map(({ path }) => path);
  const ticks = tickColumn<FolderEntry>({
    title: "Choose",
    label: ({ name }) => name,
    isTicked: ({ path }) => chosen.has(path),
    onTick: ({ path }, ticked) => setChosen(toggled(chosen, path, ticked)),
  });
  const columns: Column<FolderEntry>[] = [
    {
      ...ticks,
      unseen: true,
      show: (entry) => (entry.kind === "file" ? ticks.show?.(entry) : <Icon name="folder" />),
    },
    {
      name: "name",
      title: "Name",
      value: ({ name }) => name,
      show: ({ kind, name, path }) =>
        kind === "file" ? name : <button onClick={() => onEnter(path)}>{name}</button>,
    },
    {
      name: "size",
      title: "Size",
      numeric: true,
      value: ({ size }) => size,
      show: ({ size }) => size !== null && formatBytes(size),
    },
  ];
  return (
    <>
      <div class="card-head">
        <Search label="Search by name" value={search} onChange={setSearch} />
        {files.length > 0 && (
          <button onClick={() => setChosen(new Set([...chosen, ...files]))}>
            Select all {files.length}
          </button>
        )}
      </div>
      <Await loaded={entries}>
        {() => (
          <List
            label="Folders and files"
            limit={PAGE}
            columns={columns}
            rows={shown}
            empty={<Empty title="Nothing is here" />}
          />
        )}
      </Await>
    </>
  );
}

/** Registers files where they lie, in the folders that the administrator has opened. */
export function ServerFolders({
  onAdded,
  onClose,
}: {
  onAdded: () => void;
  onClose: () => void;
}): VNode {
  const [trail, setTrail] = useState<string[]>([]);
  const [chosen, setChosen] = useState<ReadonlySet<string>>(new Set());
  const adding = useAction();
  const path = trail.at(-1);
  const [recursive, setRecursive] = useState(false);
  const [progress, setProgress] = useState(0);
  const add = async (paths: string[]): Promise<void> => {
    try {
      for (const [index, added] of paths.entries()) {
        await folders.register(added, recursive, (part) =>
          setProgress((index + part) / paths.length),
        );
        setChosen((left) => toggled(left, added, false));
      }
      onClose();
    } finally {
      setProgress(0);
      onAdded();
    }
  };
  return (
    <Dialog wide title="Files on the server" onClose={onClose}>
      <div class="card-head">
        <IconButton
          name="up"
          label="Up one folder"
          disabled={!path}
          onClick={() => setTrail(trail.slice(0, -1))}
        />
        {path ? <code>{path}</code> : "The folders that are open to you"}
        {path && (
          <div class="inline push">
            <label class="inline">
              <input
                type="checkbox"
                checked={recursive}
                onChange={() => setRecursive(!recursive)}
              />
              With subfolders
            </label>
            <button disabled={adding.busy} onClick={() => adding.run(() => add([path]))}>
              Add the whole folder
            </button>
          </div>
        )}
      </div>
      <Folder
        key={path}
        path={path}
        chosen={chosen}
        setChosen={setChosen}
        onEnter={(inner) => setTrail([...trail, inner])}
      />
      <Failure error={adding.error} />
      <div class="card-foot">
        <span class="muted">They are not copied, and take none of your quota.</span>
        {adding.busy && <progress aria-label="Reading the files" value={progress} />}
        <button
          class="primary push"
          disabled={adding.busy || chosen.size === 0}
          onClick={() => adding.run(() => add([...chosen]))}
        >
          {adding.busy ? "Reading" : "Add"} {plural(chosen.size, "file")}
        </button>
      </div>
    </Dialog>
  );
}
