import type { VNode } from "preact";
import { session } from "../../api/accounts";
import { admin, type AuditEntry, type ServerStatus } from "../../api/admin";
import { formatBytes, formatMoment, formatNumber, formatValue } from "../../base/format";
import { useLoad, usePolling, useTitle } from "../../base/hooks";
import { link, useCount, useRoute } from "../../base/router";
import { Card, Facts, Snippet } from "../../parts/controls";
import { RowSearch } from "../../parts/ServedTable";
import { Await, Empty } from "../../parts/states";
import { pagingInAddress, Table, type Column } from "../../parts/Table";
import { Groups } from "./Groups";
import { Queue } from "./Queue";
import { Users } from "./Users";

const PAGE = 20;
const POLL_MS = 5000;

const AUDIT_COLUMNS: Column<AuditEntry>[] = [
  { name: "at", title: "When", show: ({ at }) => formatMoment(at) },
  { name: "actor", title: "Who", value: ({ actor }) => actor },
  {
    name: "address",
    title: "From",
    value: ({ actor, address }) => address ?? (actor ? "The server" : "The command line"),
  },
  { name: "action", title: "Action", show: ({ action }) => <code>{action}</code> },
  { name: "subject", title: "On", value: ({ subject }) => subject },
];

function Load({ status }: { status: ServerStatus }): VNode {
  const stuck = status.stuck_jobs.length;
  const figures = [
    [
      "Workers busy",
      `${status.jobs.running} of ${status.workers}${stuck ? `, ${stuck} stuck` : ""}`,
    ],
    ["Jobs queued", formatNumber(status.jobs.queued)],
    ["Jobs failed", formatNumber(status.jobs.failed)],
    ["Stored", formatBytes(status.storage_used)],
    ["Disk free", formatBytes(status.disk_free)],
  ];
  return (
    <dl class="figures">
      {figures.map(([name, value]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd class="number">{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Audit(): VNode {
  const q = useRoute().query.get("q") ?? "";
  const offset = useCount("offset");
  const query = { q, offset, limit: PAGE };
  const entries = useLoad(query, (signal) => admin.audit(query, signal));
  usePolling(entries, POLL_MS);
  return (
    <section class="card">
      <div class="card-head">
        <h2>Audit trail</h2>
        <RowSearch label="Search the trail" />
      </div>
      <Await loaded={entries}>
        {({ items, total }) => (
          <Table
            label="Audit trail"
            columns={AUDIT_COLUMNS}
            rows={items}
            empty={<Empty title={q ? "No entry matches" : "Nothing is recorded yet"} />}
            paging={pagingInAddress(offset, PAGE, total)}
          />
        )}
      </Await>
    </section>
  );
}

function NoAccounts(): VNode {
  return (
    <Card title="Accounts">
      <div class="card-body stack">
        <p>
          This server has no accounts, so it serves its own machine alone. To open it to the lab,
          add the first there. It gets all files and jobs made so far.
        </p>
        <Snippet label="The command" text="strandlab user add NAME --admin --data DIR" />
      </div>
    </Card>
  );
}

const TABS: Record<string, [string, (status: ServerStatus) => VNode]> = {
  jobs: [
    "Load and jobs",
    (status) => (
      <>
        <Load status={status} />
        <Queue stuck={status.stuck_jobs} />
      </>
    ),
  ],
  accounts: [
    "Accounts and groups",
    ({ settings }) =>
      session.value?.user ? (
        <>
          <Users hasSingleSignOn={Boolean(settings.proxy_user_header)} />
          <Groups />
        </>
      ) : (
        <NoAccounts />
      ),
  ],
  audit: ["Audit trail", () => <Audit />],
  settings: [
    "Settings",
    ({ settings }) => (
      <div class="card card-body">
        <Facts
          facts={Object.entries(settings).map(([name, value]) => [name, formatValue(value)])}
        />
      </div>
    ),
  ],
};

export function Admin({ tab = "" }: { tab?: string }): VNode {
  const status = useLoad("status", admin.status);
  const { version, started_at } = status.value ?? {};
  const current = Object.hasOwn(TABS, tab) ? tab : "jobs";
  usePolling(status, POLL_MS);
  useTitle("Server");
  return (
    <div class="stack narrow">
      <div class="page-head">
        <h1>Server</h1>
        {started_at && (
          <span class="muted">
            Version {version} · up since {formatMoment(started_at)}
          </span>
        )}
      </div>
      <nav aria-label="Administration" class="tabs views">
        {Object.entries(TABS).map(([name, [title]]) => (
          <a key={name} href={link(`admin/${name}`)} aria-current={name === current && "page"}>
            {title}
          </a>
        ))}
      </nav>
      <Await loaded={status}>{TABS[current][1]}</Await>
    </div>
  );
}
