import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { defineConfig, loadEnv, type Plugin } from "vite";

const ASC_FLAGS = "-O3 --noAssert --enable simd --runtime stub --use abort=".split(" ");

/** Compiles assembly/fk.ts to build/fk.wasm. That takes seconds, so it is done only after a change. */
function assemblyScript(): Plugin {
  const [source, build] = [join(import.meta.dirname, "assembly/fk.ts"), join(import.meta.dirname, "build")];
  const [stamp, draft] = [join(build, "fk.sha256"), join(build, `${process.pid}.wasm`)];
  async function compile(): Promise<void> {
    const hash = createHash("sha256").update(readFileSync(source)).update(ASC_FLAGS.join()).digest("hex");
    if (existsSync(stamp) && readFileSync(stamp, "utf8") === hash) return;
    mkdirSync(build, { recursive: true });
    const { main } = await import("assemblyscript/asc");
    const { error, stderr } = await main([source, ...ASC_FLAGS, "--outFile", draft]);
    if (error) throw new Error(`${error.message}\n${stderr}`);
    renameSync(draft, join(build, "fk.wasm"));
    writeFileSync(stamp, hash);
  }
  return {
    name: "assemblyscript",
    buildStart: compile,
    watchChange: (id) => (id === source ? compile() : undefined),
  };
}

export default defineConfig(({ command, mode }) => {
  const target = loadEnv(mode, ".", "SEISTWIN_").SEISTWIN_URL ?? "http://127.0.0.1:8081";
  return {
    base: command === "build" ? "/static/" : "/",
    plugins: [assemblyScript()],
    build: { outDir: "../src/seistwin/server/static", emptyOutDir: true, target: "es2023" },
    worker: { format: "es" },
    server: {
      host: "127.0.0.1",
      // Host is passed on as it is, since the server refuses an Origin that differs from it.
      proxy: { "/api/": { target }, "/fdsnws/": { target }, "/ws": { target, ws: true } },
    },
  };
});
