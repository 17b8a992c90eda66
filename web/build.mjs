// Bundles web/src into web/dist. scripts/bundle runs this from the project's root.
import { readdir, readFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: [
    { in: "web/src/main.tsx", out: "viewer" },
    { in: "web/src/index.html", out: "index" },
    { in: "web/src/icon.svg", out: "icon" },
  ],
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "web/dist",
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome111", "firefox115", "safari16.4"],
  metafile: true,
  logLevel: "warning",
});

/**
 * The bundled packages' licences ask that their notices travel with them.
 * @param {string} name
 * @returns {Promise<string>}
 */
async function notice(name) {
  const files = await readdir(`node_modules/${name}`);
  const licence = files.find((file) => /^licen[sc]e/i.test(file));
  const text = licence ? await readFile(`node_modules/${name}/${licence}`, "utf8") : "";
  return `${name}\n\n${text}`;
}

const bundled = Object.values(metafile.outputs)
  .flatMap((output) => Object.keys(output.inputs))
  .flatMap((path) => /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
const notices = await Promise.all([...new Set(bundled)].sort().map(notice));
await writeFile("web/dist/licenses.txt", notices.join("\n\n"));
