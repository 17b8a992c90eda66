import type { VNode } from "preact";
import { api } from "../api/client";
import type { UnfinishedUpload } from "../api/types";
import { formatBytes, formatMoment } from "../base/format";
import { useLoad } from "../base/hooks";
import { DeleteButton } from "../parts/controls";
import { Failure } from "../parts/states";
import { actionsColumn, List, type Column } from "../parts/Table";

function columns(reload: () => void): Column<UnfinishedUpload>[] {
  return [
    { name: "name", title: "Name", value: ({ name }) => name },
    {
      name: "arrived",
      title: "Arrived",
      numeric: true,
      show: ({ offset, size }) => `${formatBytes(offset)} of ${formatBytes(size)}`,
    },
    { name: "expires", title: "Kept until", show: ({ expires_at }) => formatMoment(expires_at) },
    actionsColumn(({ id, name }) => (
      <DeleteButton
        what={`the upload of ${name}`}
        consequence="What has arrived is deleted, and no longer counts against your quota."
        remove={() => api.deleteUpload(id).then(reload)}
      />
    )),
  ];
}

/** What a closed tab or a killed command left. It shows nothing if there is none. */
export function UnfinishedUploads(): VNode {
  const uploads = useLoad("uploads", api.unfinishedUploads);
  if (!uploads.value?.length) return <Failure error={uploads.error} retry={uploads.reload} />;
  return (
    <section class="card">
      <div class="card-head">
        <h2>Unfinished uploads</h2>
        <span class="muted">
          Each counts in full against your quota. To resume one, send the file again in the same
          way.
        </span>
      </div>
      <List
        label="Unfinished uploads"
        limit={5}
        columns={columns(uploads.reload)}
        rows={uploads.value}
        rowKey={({ id }) => id}
      />
    </section>
  );
}
