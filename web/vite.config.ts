import { defineConfig, loadEnv } from "vite";

export default defineConfig(({ command, mode }) => {
  const target = loadEnv(mode, ".", "SEISTWIN_").SEISTWIN_URL ?? "http://127.0.0.1:8081";
  return {
    base: command === "build" ? "/static/" : "/",
    build: { outDir: "../src/seistwin/server/static", emptyOutDir: true, target: "es2023" },
    worker: { format: "es" },
    server: {
      host: "127.0.0.1",
      // Host is passed on as it is, since the server refuses an Origin that differs from it.
      proxy: { "/api/": { target }, "/fdsnws/": { target }, "/ws": { target, ws: true } },
    },
  };
});
