import { parseModel, solve } from "chancebound";

let controller;

self.onmessage = async ({ data: { model, files, stop } }) => {
  if (stop) {
    controller?.abort();
    return;
  }
  controller = new AbortController();
  const { signal } = controller;
  try {
    const problem = await parseModel(model, { files });
    const result = await solve(problem, { signal, onProgress: (progress) => self.postMessage({ progress }) });
    self.postMessage({ result });
  } catch (error) {
    self.postMessage({ error: error.message });
  }
};
