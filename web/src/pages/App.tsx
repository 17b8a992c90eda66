import type { ComponentChildren, VNode } from "preact";
import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { accounts, session } from "../api/accounts";
import { api, signInNeeded } from "../api/client";
import type { Analysis } from "../api/types";
import { isPending, uploads } from "../api/uploads";
import { asError, useLoad } from "../base/hooks";
import { link, useRoute } from "../base/router";
import { useStore } from "../base/store";
import { switchTheme, theme } from "../base/theme";
import { Icon, IconButton } from "../parts/Icon";
import { Await, Empty, Failure } from "../parts/states";
import { Tooltip } from "../parts/Tooltip";
import { shareSent } from "../parts/UploadProgress";
import { Account } from "./account/Account";
import { SignIn } from "./account/SignIn";
import { Admin } from "./admin/Admin";
import { Files } from "./Files";
import { Home } from "./Home";
import { JobPage } from "./job/JobPage";
import { Jobs } from "./Jobs";
import { Notices } from "./Notices";
import { Projects } from "./Projects";
import { Submit } from "./submit/Submit";

const SECTIONS = [
  { path: "", title: "Analyses", holds: ["", "new"] },
  { path: "files", title: "Files", holds: ["files"] },
  { path: "jobs", title: "Jobs", holds: ["jobs"] },
  { path: "projects", title: "Projects", holds: ["projects"] },
];
const ADMIN_SECTION = { path: "admin", title: "Server", holds: ["admin"] };

function pageAt([section = "", item]: string[], analyses: Analysis[]): VNode {
  const analysis = analyses.find(({ name }) => name === item);
  if (section === "") return <Home analyses={analyses} />;
  if (section === "new" && analysis) return <Submit analysis={analysis} />;
  if (section === "files") return <Files />;
  if (section === "projects") return <Projects />;
  if (section === "account" && session.value?.user) return <Account />;
  if (section === "admin" && session.value?.admin) return <Admin tab={item} />;
  if (section === "jobs") return item ? <JobPage id={item} analyses={analyses} /> : <Jobs />;
  return (
    <>
      <h1>No such page</h1>
      <Empty title="The address leads nowhere">
        <a href={link("")}>See the analyses</a>
      </Empty>
    </>
  );
}

function Header({ signedIn }: { signedIn: boolean }): VNode {
  const { user, admin } = useStore(session) ?? {};
  const sections = admin ? [...SECTIONS, ADMIN_SECTION] : SECTIONS;
  const [section = ""] = useRoute().path;
  const batch = useStore(uploads);
  const dark = useStore(theme) === "dark";
  return (
    <header class="top">
      <a class="brand" href={link("")}>
        <img src="icon.svg" alt="" width={22} height={22} />
        strandlab
      </a>
      <nav aria-label="Sections" class="tabs">
        {signedIn &&
          sections.map(({ path, title, holds }) => (
            <a key={path} href={link(path)} aria-current={holds.includes(section) && "page"}>
              {title}
            </a>
          ))}
      </nav>
      <div class="inline push">
        {batch.some(isPending) && (
          <a class="inline" href={link("files")}>
            Uploading <progress aria-label="Uploads" value={shareSent(batch)} />
          </a>
        )}
        {signedIn && user && (
          <a class="button quiet" href={link("account")} aria-label={`Account of ${user}`}>
            <Icon name="person" />
            {user}
          </a>
        )}
        <IconButton
          class="quiet"
          name={dark ? "sun" : "moon"}
          label={dark ? "Switch to light" : "Switch to dark"}
          onClick={switchTheme}
        />
      </div>
    </header>
  );
}

/** A fault in one page leaves the others within reach. */
function Boundary({ children }: { children: ComponentChildren }): VNode {
  const [thrown, reset] = useErrorBoundary(reportError) as [unknown, () => void];
  return thrown ? <Failure error={asError(thrown)} retry={reset} /> : <>{children}</>;
}

/** It is mounted anew at each sign-in, and so loads again what was refused before. */
function Page({ path }: { path: string[] }): VNode {
  const start = useLoad("start", (signal) =>
    Promise.all([api.analyses(signal), accounts.refresh(signal)]),
  );
  return (
    <>
      {start.value && <Notices section={path[0] ?? ""} />}
      <Boundary key={path.join("/")}>
        <Await loaded={start}>{([analyses]) => pageAt(path, analyses)}</Await>
      </Boundary>
    </>
  );
}

export function App(): VNode {
  const { path } = useRoute();
  const address = path.join("/");
  const signedIn = !useStore(signInNeeded);
  const main = useRef<HTMLElement>(null);

  // As after loading a page: at the top, and with the next Tab leading into the content.
  useLayoutEffect(() => {
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [address]);

  return (
    <>
      <Header signedIn={signedIn} />
      <main ref={main} tabIndex={-1}>
        {signedIn ? <Page path={path} /> : <SignIn />}
        <Tooltip />
      </main>
    </>
  );
}
