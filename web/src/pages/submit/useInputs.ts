import { useState } from "preact/hooks";
import type { Role } from "../../api/types";
import { startUploads, uploads, type Upload } from "../../api/uploads";
import { useStore } from "../../base/store";
import { takesFile, withoutCopies, type Chosen, type Draft } from "./draft";

export interface Inputs {
  /** Those that were picked, and those uploaded so far that fit their role. */
  chosen: Draft["inputs"];
  batch: (role: string) => Upload[];
  choose: (role: Role, chosen: Chosen[]) => void;
  upload: (role: Role, files: File[]) => void;
}

/** The files of a form's roles. An upload joins its role by itself when it arrives. */
export function useInputs(roles: Role[], first: Draft["inputs"]): Inputs {
  const all = useStore(uploads);
  const [picked, setPicked] = useState(first);
  const [keys, setKeys] = useState<Record<string, Set<number> | undefined>>({});
  const batch = (role: string): Upload[] => all.filter(({ key }) => keys[role]?.has(key));

  const chosen: Draft["inputs"] = {};
  for (const role of roles) {
    const arrived = batch(role.name)
      .flatMap(({ stored }) => stored ?? [])
      .filter((file) => takesFile(role, file));
    chosen[role.name] = withoutCopies([...(picked[role.name] ?? []), ...arrived], role);
  }

  return {
    chosen,
    batch,
    choose: ({ name, multiple }, files) => {
      const unfinished = multiple ? batch(name).filter(({ stored }) => !stored) : [];
      setPicked((before) => ({ ...before, [name]: files }));
      setKeys((before) => ({ ...before, [name]: new Set(unfinished.map(({ key }) => key)) }));
    },
    upload: ({ name, multiple }, files) => {
      const added = startUploads(files);
      if (!multiple) setPicked((before) => ({ ...before, [name]: [] }));
      setKeys((before) => ({
        ...before,
        [name]: new Set([...((multiple && before[name]) || []), ...added]),
      }));
    },
  };
}
