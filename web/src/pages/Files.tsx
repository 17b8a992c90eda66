import { sum } from "d3-array";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { StoredFile } from "../api/types";
import { startUploads, uploads } from "../api/uploads";
import { formatBytes, plural } from "../base/format";
import { useLoad, useThrottled, useTitle } from "../base/hooks";
import { adjust, link, useRoute } from "../base/router";
import { useStore } from "../base/store";
import { DeleteButton, Search } from "../parts/controls";
import { DropZone } from "../parts/DropZone";
import { FILE_COLUMNS } from "../parts/fileColumns";
import { Icon } from "../parts/Icon";
import { matches, tickColumn, toggled } from "../parts/selection";
import { Await, Empty } from "../parts/states";
import { List, type Column } from "../parts/Table";
import { UploadProgress } from "../parts/UploadProgress";

const REFRESH_INTERVAL_MS = 1000;

const DOWNLOAD: Column<StoredFile> = {
  name: "download",
  title: "Download",
  unseen: true,
  numeric: true,
  show: ({ id, name }) => (
    <a href={api.fileUrl(id)} download aria-label={`Download ${name}`}>
      <Icon name="download" />
    </a>
  ),
};

function FileList({ files, reload }: { files: StoredFile[]; reload: () => void }): VNode {
  const search = useRoute().query.get("q") ?? "";
  const [ids, setIds] = useState<ReadonlySet<string>>(new Set());
  const shown = files.filter(({ name }) => matches(name, search));
  const chosen = shown.filter(({ id }) => ids.has(id));
  const all = chosen.length === shown.length;
  const ticks = tickColumn<StoredFile>({
    title: "Select",
    label: ({ name }) => `Select ${name}`,
    isTicked: ({ id }) => ids.has(id),
    onTick: ({ id }, ticked) => setIds(toggled(ids, id, ticked)),
  });
  const remove = async (): Promise<void> => {
    try {
      for (const { id } of chosen) await api.deleteFile(id);
    } finally {
      reload();
    }
  };
  return (
    <>
      <div class="card-head">
        <Search label="Search files" value={search} onChange={(q) => adjust({ q })} />
        {shown.length > 0 && (
          <button onClick={() => setIds(new Set(all ? [] : shown.map(({ id }) => id)))}>
            {all ? "Select none" : "Select all"}
          </button>
        )}
        {chosen.length > 0 && (
          <DeleteButton
            worded
            what={plural(chosen.length, "file")}
            consequence="This cannot be undone. Finished jobs keep their results, but cannot be run again without their files."
            remove={remove}
          />
        )}
        <span class="muted push" role="status">
          {plural(shown.length, "file")}, {formatBytes(sum(shown, ({ size }) => size))}
        </span>
      </div>
      <List
        label="Files"
        remember="files"
        limit={25}
        columns={[{ ...ticks, unseen: true }, ...FILE_COLUMNS, DOWNLOAD]}
        rows={shown}
        empty={<Empty title="No file has that in its name" />}
      />
    </>
  );
}

export function Files(): VNode {
  const batch = useStore(uploads);
  const arrived = useThrottled(batch.filter(({ stored }) => stored).length, REFRESH_INTERVAL_MS);
  const files = useLoad(arrived, (signal) => api.files({}, signal));
  useTitle("Files");
  return (
    <div class="stack narrow">
      <div class="page-head">
        <h1>Files</h1>
        <a class="button push" href={link("")}>
          Analyse them
        </a>
      </div>
      <DropZone multiple onFiles={startUploads} />
      <UploadProgress batch={batch} />
      <div class="card">
        <Await loaded={files}>
          {(list) =>
            list.length > 0 ? (
              <FileList files={list} reload={files.reload} />
            ) : (
              <Empty title="No files yet">
                Drop a whole plate at once. Each file is recognised by its content, whatever its
                name.
              </Empty>
            )
          }
        </Await>
      </div>
    </div>
  );
}
