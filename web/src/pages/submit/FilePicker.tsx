import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../../api/client";
import type { JobStatus, Role } from "../../api/types";
import { compareNames, formatBytes, formatMoment, plural } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { Dialog, Search, Segmented, Select } from "../../parts/controls";
import { FILE_COLUMNS } from "../../parts/fileColumns";
import { matches, tickColumn } from "../../parts/selection";
import { Await, Empty } from "../../parts/states";
import { List, type Column } from "../../parts/Table";
import { formatsOf, withoutCopies, type Chosen } from "./draft";

const PAGE = 8;
const RECENT_JOBS = 500;

/** Our own outputs are named for their formats. */
const ENDINGS: Record<string, RegExp | undefined> = {
  text: /\.(tsv|csv|txt|bed|paf|nwk)(\.gz)?$/,
  fasta: /\.(fa|fasta)(\.gz)?$/,
  fastq: /\.(fq|fastq)(\.gz)?$/,
  hdf5: /\.(h5|h5ad)$/,
};

function fits(file: string, { formats }: Role): boolean {
  return formats.some((format) =>
    (ENDINGS[format] ?? new RegExp(`\\.${format}(\\.gz)?$`)).test(file),
  );
}

function byName(a: Chosen, b: Chosen): number {
  return compareNames(a.name, b.name);
}

interface Choosing {
  role: Role;
  chosen: Chosen[];
  setChosen: (chosen: Chosen[]) => void;
}

interface OfferProps<T> extends Choosing {
  files: T[];
  columns: Column<T>[];
}

function Offer<T extends Chosen>({
  role,
  chosen,
  setChosen,
  files,
  columns,
}: OfferProps<T>): VNode {
  const [search, setSearch] = useState("");
  const ids = new Set(chosen.map(({ id }) => id));
  // Of a file's copies one is offered: the one that is chosen, or else the first.
  const offered = new Set(
    withoutCopies([...files.filter(({ id }) => ids.has(id)), ...files], role),
  );
  const shown = files.filter((file) => offered.has(file) && matches(file.name, search));
  const add = (more: T[]): void =>
    setChosen(role.multiple ? [...chosen, ...more.filter(({ id }) => !ids.has(id))] : more);
  const ticks = tickColumn<T>({
    title: "Choose",
    single: !role.multiple,
    label: ({ name }) => name,
    isTicked: ({ id }) => ids.has(id),
    onTick: (file, ticked) =>
      ticked ? add([file]) : setChosen(chosen.filter(({ id }) => id !== file.id)),
  });
  return (
    <>
      <div class="card-head">
        <Search label="Search by name" value={search} onChange={setSearch} />
        {role.multiple && (
          <button type="button" onClick={() => add(shown.toSorted(byName))}>
            Select all {shown.length}
          </button>
        )}
      </div>
      <List
        label="Files to choose from"
        limit={PAGE}
        columns={[{ ...ticks, unseen: true }, ...columns]}
        rows={shown}
        empty={<Empty title="Nothing here fits">It takes {formatsOf(role)} files.</Empty>}
      />
    </>
  );
}

function Uploaded(choosing: Choosing): VNode {
  const format = choosing.role.formats.join(",");
  const files = useLoad(format, (signal) => api.files({ format }, signal));
  return (
    <Await loaded={files}>
      {(list) => <Offer {...choosing} files={list} columns={FILE_COLUMNS} />}
    </Await>
  );
}

const OUTPUT_COLUMNS: Column<Chosen & { title?: string }>[] = [
  { name: "name", title: "Name", value: ({ name }) => name },
  { name: "title", title: "Holds", value: ({ title }) => title ?? null },
  { name: "size", title: "Size", numeric: true, show: ({ size }) => formatBytes(size) },
];

function OutputsOf({ jobs, ...choosing }: Choosing & { jobs: JobStatus[] }): VNode {
  const [job, setJob] = useState(jobs[0].id);
  const outputs = useLoad(job, async (signal) =>
    (await api.result(job, signal)).outputs
      .filter(({ file }) => fits(file, choosing.role))
      .map(({ file, size, title }) => ({ id: `${job}/${file}`, name: file, size, title })),
  );
  return (
    <>
      <div class="card-head">
        <Select
          label="Job"
          options={jobs.map(({ id, name, created_at }) => [
            id,
            `${name} (${formatMoment(created_at)})`,
          ])}
          value={job}
          onChange={setJob}
        />
      </div>
      <Await loaded={outputs}>
        {(files) => <Offer {...choosing} files={files} columns={OUTPUT_COLUMNS} />}
      </Await>
    </>
  );
}

function Outputs(choosing: Choosing): VNode {
  const query = { state: "succeeded", limit: RECENT_JOBS };
  const jobs = useLoad(query, (signal) => api.jobs(query, signal));
  return (
    <Await loaded={jobs}>
      {({ items }) =>
        items.length > 0 ? (
          <OutputsOf {...choosing} jobs={items} />
        ) : (
          <Empty title="No job has succeeded yet" />
        )
      }
    </Await>
  );
}

interface FilePickerProps {
  role: Role;
  before: Chosen[];
  onChoose: (chosen: Chosen[]) => void;
  onClose: () => void;
}

/** Chooses a role's files among those uploaded and earlier jobs' outputs. */
export function FilePicker({ role, before, onChoose, onClose }: FilePickerProps): VNode {
  const [source, setSource] = useState<"files" | "outputs">("files");
  const [chosen, setChosen] = useState(before);
  const Source = source === "files" ? Uploaded : Outputs;
  const accept = (): void => {
    onChoose(role.ordered ? chosen : chosen.toSorted(byName));
    onClose();
  };
  return (
    <Dialog wide title={role.title} onClose={onClose}>
      <div class="card-head">
        <Segmented
          label="Source"
          options={[
            ["files", "Uploaded files"],
            ["outputs", "An earlier job's output"],
          ]}
          value={source}
          onChange={setSource}
        />
      </div>
      <Source role={role} chosen={chosen} setChosen={setChosen} />
      <div class="card-foot">
        <button type="button" disabled={chosen.length === 0} onClick={() => setChosen([])}>
          Select none
        </button>
        {role.ordered && <span class="muted">They keep the order in which you tick them.</span>}
        <button type="button" class="primary push" onClick={accept}>
          Use {plural(chosen.length, "file")}
        </button>
      </div>
    </Dialog>
  );
}
