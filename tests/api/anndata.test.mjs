// result.h5ad in the library that it is written for.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { scratchFolder, strandlab } from "./server.mjs";

const SCRIPT = `
import sys, anndata, scipy.io
cells = anndata.read_h5ad(sys.argv[1])
counts = scipy.io.mmread(sys.argv[2]).T.toarray()
part = cells[cells.obs.batch == "batch2", 5:40].copy()
rows = [int(name[4:]) - 1 for name in part.obs_names]
columns = [int(name[4:]) - 1 for name in part.var_names]
print(part.shape, (part.X.toarray() == counts[rows][:, columns]).all())
`;

test("anndata can take a subset of result.h5ad, which holds the input's counts", () => {
  const [sample, out] = ["sample", "out"].map((name) => join(scratchFolder(), name));
  const small = ["--cells", 60, "--genes", 200, "--clusters", 2, "--batches", 2];
  const matrix = ["matrix.mtx.gz", "features.tsv", "barcodes.tsv"].map((name) =>
    join(sample, name),
  );
  const batches = ["--batches", join(sample, "truth_cells.tsv")];
  strandlab(["simulate", "expression-nmf", "--out", sample, ...small]);
  const done = strandlab([
    "run",
    "expression-nmf",
    "--matrix",
    ...matrix,
    ...batches,
    "--out",
    out,
  ]);
  assert.equal(done.status, 0, done.stderr);
  const printed = execFileSync("/usr/bin/python3", [
    "-c",
    SCRIPT,
    join(out, "result.h5ad"),
    matrix[0],
  ]);
  assert.equal(String(printed).trim(), "(30, 35) True");
});
