// Bundles each src/entries/NAME.ts to ../regwidget/static/NAME.js, and the CSS that it imports to NAME.css.
// `node build.mjs ENTRY FOLDER` bundles one file to another folder, as the browser tests do.
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL(".", import.meta.url));
const [entry, folder] = process.argv.slice(2);
const entries = () =>
  readdirSync(join(root, "src/entries"))
    .filter((name) => name.endsWith(".ts"))
    .sort()
    .map((name) => `src/entries/${name}`);

await build({
  absWorkingDir: root,
  entryPoints: entry ? [resolve(entry)] : entries(),
  outdir: folder ? resolve(folder) : "../regwidget/static",
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2022", "safari16"],
  logLevel: "warning",
});
