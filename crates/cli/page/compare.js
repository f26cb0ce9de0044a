// The run's table against one pasted from MATLAB.

import { json } from "./api.js";
import { $, debounced, element } from "./dom.js";
import { draft, keep } from "./draft.js";

export async function showComparison() {
  const { pasted, run } = draft;
  const isAsked = pasted.trim() && !$("compare").hidden;
  const answer = isAsked ? await json(`runs/${run}/compare`, pasted).catch((failure) => ({ failure })) : {};
  if (pasted !== draft.pasted || run !== draft.run) return;
  $("comparison").hidden = !answer.rows;
  $("comparison-verdict").textContent = answer.rows ? verdict(answer) : (answer.failure?.message ?? "");
  if (!answer.rows) return;
  const headings = element("tr", {}, answer.columns.map((column) => element("th", { scope: "col" }, column)));
  const rows = answer.rows.map((row) => element("tr", {}, row.map(cell)));
  $("comparison").replaceChildren(element("table", {}, element("thead", {}, headings), element("tbody", {}, rows)));
}

function verdict({ differences, rows, length }) {
  const shown = length > rows.length ? ` The first ${rows.length} of ${length} rows are shown.` : "";
  if (differences === 0) return `Every cell agrees.${shown}`;
  return `${differences === 1 ? "1 cell differs" : `${differences} cells differ`}. MATLAB's value is under ours.${shown}`;
}

function cell({ ours, theirs }) {
  if (theirs === null) return element("td", {}, ours);
  return element("td", { class: "differs" }, ours || "–", element("span", { title: "MATLAB" }, theirs || "–"));
}

const compareSoon = debounced(200, showComparison);
$("pasted").value = draft.pasted;
$("pasted").oninput = () => {
  draft.pasted = $("pasted").value;
  keep();
  compareSoon();
};
