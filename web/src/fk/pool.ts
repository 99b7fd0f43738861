/** The workers that compute, ten at most, started as work needs them. One processor is left to the page. */
import wasmUrl from "../../build/fk.wasm?url&no-inline";
import { request } from "../api/http";
import type { Job, Result } from "./model";
import { Queue } from "./queue";
import type { Recording } from "./recording";

export interface Task {
  module: WebAssembly.Module;
  recording: Recording;
  job: Job;
}

const MOST_WORKERS = 10;
const NO_SIMD =
  "This browser cannot run WebAssembly with SIMD, in which FKs are computed. " +
  "Use Chrome or Edge 91, Firefox 114, Safari 16.4, or a later one.";

const queue = new Queue(Math.min(navigator.hardwareConcurrency - 1 || 1, MOST_WORKERS));
const idle: Worker[] = [];
let compiling: Promise<WebAssembly.Module> | undefined;

const hired = () => new Worker(new URL("./compute.worker.ts", import.meta.url), { type: "module" });

async function compile(): Promise<WebAssembly.Module> {
  const response = await request(wasmUrl).catch((error) => {
    compiling = undefined;
    throw error;
  });
  const bytes = await response.arrayBuffer();
  if (typeof WebAssembly !== "object" || !WebAssembly.validate(bytes)) throw new Error(NO_SIMD);
  idle.push(hired());
  return WebAssembly.compile(bytes);
}

export function compiled(): Promise<WebAssembly.Module> {
  compiling ??= compile();
  return compiling;
}

/** The task is made only when its turn comes. */
export function compute(task: () => Task, rank: number, signal: AbortSignal): Promise<Result> {
  return queue.run(rank, signal, () => {
    const worker = idle.pop() ?? hired();
    return new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => {
        idle.push(worker);
        resolve(data);
      };
      worker.onerror = (event) => {
        event.preventDefault();
        worker.terminate();
        reject(new Error(event.message || "A worker could not be started."));
      };
      worker.postMessage(task());
    });
  });
}
