// Starting, pausing and stopping a run, and following it.

import { json } from "./api.js";
import { showComparison } from "./compare.js";
import { $ } from "./dom.js";
import { draft, formText, keep } from "./draft.js";
import { notify, pointAtErrors, reported, showErrors } from "./errors.js";
import { showPlots } from "./plots.js";
import { showResult } from "./result.js";

const POLL_MILLISECONDS = 150;
const LOG_CHARACTERS = 200_000;
const STATES = {
  running: "Running",
  pausing: "Pausing…",
  paused: "Paused",
  stopping: "Stopping…",
  done: "Finished",
  failed: "Failed",
};

/** The server's last word on the run on show. */
export let status = null;
let isStarting = false;

const isLive = () => status !== null && !["done", "failed"].includes(status.state);
const isHeld = () => ["pausing", "paused"].includes(status?.state);
const ask = (wish) => json(`runs/${draft.run}/${wish}`, "");

export function setUpRun() {
  $("start").onclick = start;
  $("pause").onclick = reported(() => isLive() && ask(isHeld() ? "resume" : "pause"));
  $("stop").onclick = reported(() => isLive() && ask("stop"));
  addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && !document.querySelector("dialog[open]")) start();
  });
  if (draft.run) follow(draft.run);
}

export const start = reported(async () => {
  if (isLive() || isStarting) return;
  isStarting = true;
  const { id } = await json("runs", formText()).finally(() => (isStarting = false));
  clearRun();
  showErrors({});
  draft.run = id;
  keep();
  show({ state: "running", plots: [], log: "" });
  $("results").scrollIntoView();
  follow(id);
});

/** Stops the run on show and takes it away. */
export function clearRun() {
  // If the program has gone, so has the run.
  if (isLive()) ask("stop").catch(() => {});
  draft.run = null;
  keep();
  $("log").textContent = "";
  show(null);
}

async function follow(id) {
  for (let from = 0; ; ) {
    const news = await json(`runs/${id}?from=${from}`).catch((failure) => ({ failure }));
    if (draft.run !== id) return;
    if (news.failure) {
      if (status) notify(news.failure.message, { isBad: true });
      return clearRun();
    }
    show(news);
    if (news.errors) pointAtErrors(news.errors);
    if (!isLive()) return showComparison();
    from = news.next;
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
}

function show(news) {
  status = news;
  $("idle").hidden = news !== null;
  $("run").hidden = news === null;
  showControls();
  showPlots(news?.plots ?? [], news?.version);
  showResult(news?.result, start);
  appendToLog(news?.log);
}

/** A button that cannot act keeps the focus, which `disabled` would drop. */
function showControls() {
  $("start").ariaDisabled = isLive();
  $("pause").ariaDisabled = $("stop").ariaDisabled = !isLive() || status.state === "stopping";
  $("pause").textContent = isHeld() ? "Resume" : "Pause";
  const state = STATES[status?.state] ?? "";
  if ($("state").textContent !== state) $("state").textContent = state;

  const { iteration, fval, seconds } = status ?? {};
  const time = seconds < 1 ? `${Math.ceil(seconds * 1000)} ms` : `${seconds?.toFixed(1)} s`;
  const facts = [iteration != null && `iteration ${iteration}`, isLive() && fval && `fval ${fval}`, seconds && time];
  $("progress").textContent = facts.filter(Boolean).join(" · ");
}

/** The log follows its end unless it was scrolled away from there. */
function appendToLog(more) {
  if (!more) return;
  const log = $("log");
  const isAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 8;
  const text = (log.textContent + more).replace(/^\n+/, "");
  const cut = text.length > LOG_CHARACTERS ? text.indexOf("\n", text.length - LOG_CHARACTERS) : 0;
  const isFirstAndLast = !log.textContent && !isLive();
  log.textContent = cut > 0 ? `… (a saved result has the earlier rows)${text.slice(cut)}` : text;
  if (isAtEnd && !isFirstAndLast) log.scrollTop = log.scrollHeight;
}
