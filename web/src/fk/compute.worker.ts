/** A member of the pool. Each message brings all that its job needs, and nothing of it is kept. */
import { perform } from "./analysis";
import { Kernels } from "./kernels";
import type { Task } from "./pool";

let kernels: Kernels | undefined;

self.onmessage = ({ data: { module, recording, job } }: MessageEvent<Task>) => {
  kernels ??= new Kernels(module);
  const result = perform(kernels, recording, job);
  self.postMessage(result, { transfer: [result.values.buffer] });
};
