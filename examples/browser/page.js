import demand from "../demand.csv";
import reserve from "../reserve.yaml";

const [model, solve, stop, status, result, progress] = ["model", "solve", "stop", "status", "result", "progress"].map(
  (id) => document.getElementById(id),
);
const worker = new Worker("worker.js", { type: "module" });
const shown = (value) => value?.toPrecision(6) ?? "none";

function setRunning(running, text) {
  solve.disabled = running;
  stop.disabled = !running;
  status.value = text;
}

model.value = reserve.replace(/^# yaml-language-server.*\n/, "");
stop.onclick = () => worker.postMessage({ stop: true });
solve.onclick = () => {
  result.replaceChildren();
  progress.replaceChildren();
  setRunning(true, "solving");
  worker.postMessage({ model: model.value, files: { "demand.csv": demand } });
};

worker.onerror = ({ message = "it did not start" }) => setRunning(false, `The worker failed: ${message}`);
worker.onmessage = ({ data }) => {
  if (data.progress) {
    const { bound, objective, seconds } = data.progress;
    const item = document.createElement("li");
    item.textContent = `${seconds.toFixed(2)} s: bound ${shown(bound)}, best plan ${shown(objective)}`;
    progress.append(item);
    return;
  }
  setRunning(false, data.result?.status ?? "error");
  const { solution, bound, gap } = data.result ?? {};
  result.textContent =
    data.error ??
    JSON.stringify({ objective: solution?.objective, bound: bound?.value, gap, values: solution?.values }, null, 2);
};
