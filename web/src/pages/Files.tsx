import { sum } from "d3-array";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { session } from "../api/accounts";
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
import { ShareButton, sharingColumns } from "../parts/sharing";
import { Await, Empty } from "../parts/states";
import { List, type Column } from "../parts/Table";
import { UploadProgress } from "../parts/UploadProgress";
import { ServerFolders } from "./ServerFolders";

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
  const own = chosen.filter(({ owned }) => owned);
  const all = chosen.length === shown.length;
  const ticks = tickColumn<StoredFile>({
    title: "Select",
    label: ({ name }) => `Select ${name}`,
    isTicked: ({ id }) => ids.has(id),
    onTick: ({ id }, ticked) => setIds(toggled(ids, id, ticked)),
  });
  const forOwn = async (act: (id: string) => Promise<unknown>): Promise<void> => {
    try {
      for (const { id } of own) await act(id);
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
        {own[0]?.owner && (
          <ShareButton
            shared={own.every(({ shared }) => shared)}
            consequence={`Everyone with an account can then download and analyse ${plural(own.length, "file")} of yours.`}
            change={(shared) => forOwn((id) => api.shareFile(id, shared))}
          />
        )}
        {own.length > 0 && (
          <DeleteButton
            worded
            what={plural(own.length, "file")}
            consequence="This cannot be undone. Finished jobs keep their results, but cannot be run again without their files."
            remove={() => forOwn(api.deleteFile)}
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
        columns={[
          { ...ticks, unseen: true },
          ...FILE_COLUMNS,
          ...sharingColumns<StoredFile>(),
          DOWNLOAD,
        ]}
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
