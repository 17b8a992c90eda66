import { sum } from "d3-array";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { session } from "../api/accounts";
import { api } from "../api/client";
import type { StoredFile } from "../api/types";
import { isPending, startUploads, uploads } from "../api/uploads";
import { formatBytes, plural } from "../base/format";
import { useLoad, useThrottled, useTitle } from "../base/hooks";
import { adjust, link, useRoute } from "../base/router";
import { useStore } from "../base/store";
import { BulkActions } from "../parts/BulkActions";
import { Search } from "../parts/controls";
import { DropZone } from "../parts/DropZone";
import { FILE_COLUMNS } from "../parts/fileColumns";
import { Icon } from "../parts/Icon";
import { ProjectFilter } from "../parts/projects";
import { ExpiringFilter, retentionColumns } from "../parts/retention";
import { matches, useSelection } from "../parts/selection";
import { sharingColumns } from "../parts/sharing";
import { Await, Empty } from "../parts/states";
import { List, type Column } from "../parts/Table";
import { UploadProgress } from "../parts/UploadProgress";
import { ServerFolders } from "./ServerFolders";
import { UnfinishedUploads } from "./UnfinishedUploads";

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
  const { query } = useRoute();
  const [search, project] = ["q", "project"].map((key) => query.get(key) ?? "");
  const shown = files.filter(
    (file) =>
      matches(file.name, search) &&
      (!project || file.project === project) &&
      (!query.has("expiring") || (file.owned && file.expires_at)),
  );
  const selection = useSelection(shown);
  return (
    <>
      <div class="card-head">
        <Search label="Search files" value={search} onChange={(q) => adjust({ q })} />
        <ProjectFilter />
        <ExpiringFilter />
        {selection.button}
        <BulkActions kind="files" chosen={selection.chosen} reload={reload} />
        <span class="muted push" role="status">
          {plural(shown.length, "file")}, {formatBytes(sum(shown, ({ size }) => size))}
        </span>
      </div>
      <List
        label="Files"
        remember="files"
        limit={25}
        columns={[
          selection.column,
          ...FILE_COLUMNS,
          ...sharingColumns<StoredFile>(),
          ...retentionColumns<StoredFile>(),
          DOWNLOAD,
        ]}
        rows={shown}
        empty={<Empty title="No file matches" />}
      />
    </>
  );
}

export function Files(): VNode {
  const batch = useStore(uploads);
  const arrived = useThrottled(batch.filter(({ stored }) => stored).length, REFRESH_INTERVAL_MS);
  const files = useLoad(arrived, (signal) => api.files({}, signal));
  const [browsing, setBrowsing] = useState(false);
  useTitle("Files");
  return (
    <div class="stack narrow">
      <div class="page-head">
        <h1>Files</h1>
        <div class="inline push">
          {session.value?.has_folders && (
            <button onClick={() => setBrowsing(true)}>
              <Icon name="folder" />
              Add from the server
            </button>
          )}
          <a class="button" href={link("")}>
            Analyse them
          </a>
        </div>
      </div>
      {browsing && <ServerFolders onAdded={files.reload} onClose={() => setBrowsing(false)} />}
      <DropZone multiple onFiles={startUploads} />
      <UploadProgress batch={batch} />
      {!batch.some(isPending) && <UnfinishedUploads />}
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
