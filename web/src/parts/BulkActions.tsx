import type { VNode } from "preact";
import { accounts } from "../api/accounts";
import { api } from "../api/client";
import type { Change, Possession } from "../api/types";
import { plural } from "../base/format";
import { DeleteButton } from "./controls";
import { ProjectButton } from "./projects";
import { KeepButton } from "./retention";
import { ShareButton } from "./sharing";

const KINDS = {
  files: {
    noun: "file",
    change: api.changeFile,
    sharing: "download and analyse",
    deletion:
      "This cannot be undone. Finished jobs keep their results, but cannot be run again without their files.",
  },
  jobs: {
    noun: "job",
    change: api.changeJob,
    sharing: "read the results and logs of",
    deletion: "Their results and logs are deleted for good. Their input files stay.",
  },
};

interface BulkProps {
  kind: keyof typeof KINDS;
  /** The ticked rows. The actions are for those that the user owns. */
  chosen: (Possession & { id: string })[];
  reload: () => void;
}

export function BulkActions({ kind, chosen, reload }: BulkProps): VNode | null {
  const { noun, change, sharing, deletion } = KINDS[kind];
  const own = chosen.filter(({ owned }) => owned);
  const ids = own.map(({ id }) => id);
  const changeAll = async (wanted: Change): Promise<void> => {
    try {
      for (const id of ids) await change(id, wanted);
    } finally {
      reload();
    }
  };
  const deleteAll = (): Promise<unknown> =>
    api
      .deleteMany(kind, ids)
      .finally(reload)
      .then(() => accounts.refresh());
  if (own.length === 0) return null;
  return (
    <>
      {own[0].owner && (
        <ShareButton
          shared={own.every(({ shared }) => shared)}
          consequence={`Everyone with an account can then ${sharing} ${plural(own.length, noun)} of yours.`}
          change={(shared) => changeAll({ shared })}
        />
      )}
      <ProjectButton
        current={own.every(({ project }) => project === own[0].project) ? own[0].project : null}
        change={(project) => changeAll({ project })}
      />
      <KeepButton kept={own.every(({ keep }) => keep)} change={(keep) => changeAll({ keep })} />
      <DeleteButton
        worded
        what={plural(own.length, noun)}
        consequence={deletion}
        remove={deleteAll}
      />
    </>
  );
}
