// Bundles each src/entries/NAME.ts to ../regwidget/static/NAME.js, and the CSS that it imports to NAME.css.
// `node build.mjs ENTRY FOLDER` bundles one file to another folder, as the browser tests do.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL(".", import.meta.url));
const [entry, folder] = process.argv.slice(2);
const outdir = folder ? resolve(folder) : join(root, "../regwidget/static");
const entries = () =>
  readdirSync(join(root, "src/entries"))
    .filter((name) => name.endsWith(".ts"))
    .sort()
    .map((name) => `src/entries/${name}`);

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: entry ? [resolve(entry)] : entries(),
  outdir,
  metafile: true,
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2022", "safari16"],
  logLevel: "warning",
});

// The licences of the bundled packages ask that their notices go with them.
const bundled = Object.keys(metafile.inputs).flatMap((path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? []);
const notice = (name) =>
  `${name}\n\n${readFileSync(join(root, "node_modules", name, "LICENSE"), "utf8").trim()}\n`;
writeFileSync(join(outdir, "licenses.txt"), [...new Set(bundled)].sort().map(notice).join("\n\n"));
