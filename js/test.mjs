// Bundles each test/NAME.test.ts and runs it with Node's own test runner. `npm test -- NAME` runs one.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL(".", import.meta.url));
const [name = "*"] = process.argv.slice(2);
const outdir = mkdtempSync(join(tmpdir(), "regwidget-test-"));

try {
  await build({
    absWorkingDir: root,
    entryPoints: [`./test/${name}.test.ts`],
    outdir,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    platform: "node",
    format: "esm",
    target: "node18",
    sourcemap: "inline",
    logLevel: "warning",
  });
  const files = readdirSync(outdir).map((file) => join(outdir, file));
  const run = spawnSync(process.execPath, ["--enable-source-maps", "--test", ...files], { stdio: "inherit" });
  process.exitCode = run.status ?? 1;
} finally {
  rmSync(outdir, { recursive: true });
}
