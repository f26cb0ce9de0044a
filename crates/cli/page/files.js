// New, Examples, Open, Save and Generate code.

import { json, request } from "./api.js";
import { $, element } from "./dom.js";
import { blankForm, change, draft, formText } from "./draft.js";
import { dismiss, notify, reported } from "./errors.js";
import { clearRun, start, status } from "./run.js";

const DATA_FILE = /\.(csv|tsv|txt|dat)(\.gz)?$/i;

export function setUpFiles({ examples }) {
  $("new").onclick = () => adopt({ problem: { form: blankForm(draft.form.solver), warnings: [] } }, "Cleared.");
  for (const list of ["examples", "first-examples"]) $(list).append(...examples.map(exampleButton));
  $("show-examples").onclick = () => $("examples-dialog").showModal();
  $("open").onclick = () => $("files").click();
  $("files").onchange = () => open([...$("files").files]).then(() => ($("files").value = ""));
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    open([...event.dataTransfer.files]);
  });
  $("show-save").onclick = showDownloads;
  $("generate").onclick = reported(showCode);
  $("copy-code").onclick = reported(async () => {
    await navigator.clipboard.writeText($("code").textContent);
    $("copy-code").textContent = "Copied";
  });
  $("save-code").onclick = () => save(new Blob([$("code").textContent]), "main.rs");
}

/** Shows a problem, options or a solver. What it replaces can be brought back. */
export function adopt({ problem, options, solver }, news) {
  const before = structuredClone(draft.form);
  const hadText = Object.values({ ...before.fields, ...before.options }).some((text) => text.trim());
  if (problem) clearRun();
  change((form) => {
    Object.assign(form, structuredClone(problem?.form));
    if (options) Object.assign(form, { options: options.options, defaults: options.defaults, exact: false });
    form.solver = solver ?? (hadText ? null : options?.solver) ?? form.solver;
  }, true);
  const warnings = problem?.warnings ?? [];
  const undo = hadText && !solver && (() => change((form) => Object.assign(form, before), true));
  if (undo || warnings.length || options) notify([news, ...warnings].join(" "), { undo });
  else dismiss();
}

/** Takes the start of `problem`, a problem file, and keeps all else as it is typed. */
export function continueFrom({ x0 }) {
  const rows = x0.map((row) => [row].flat().join(" "));
  change((form) => (form.fields.x0 = `[${rows.join("; ")}]`), true);
}

function exampleButton(example) {
  const { solver, fields } = example.problem.form;
  const click = () => {
    $("examples-dialog").close();
    adopt(example, `Opened the example “${fields.name}”.`);
    start();
    $("start").focus();
  };
  return element("button", { type: "button", click }, element("span", {}, solver), fields.name);
}

/** Sends a file with its data files, which go last. */
const open = reported(async (files) => {
  files.sort((a, b) => DATA_FILE.test(a.name) - DATA_FILE.test(b.name));
  const index = JSON.stringify(files.map((file) => [file.name, file.size]));
  const opened = await json("open", new Blob([index, "\n", ...files]));
  adopt(opened, `Opened ${opened.options ? "the options in " : ""}${files[0].name}.`);
});

function showDownloads() {
  const [run, both] = [`runs/${draft.run}/`, ["json", "mat"]];
  const rows = [
    ["Problem", "With its options, for this page or optimkit solve", "", "problem", both, true],
    ["Options", "Alone, to open with another problem", "", "options", both, true],
    ["Results", "x, fval, exitflag, output, lambda and the rest", run, "result", both, status?.result],
    ["Run, to go on later", "Its problem, starting from its last point", run, "resume", both, status?.result?.canResume],
    ["Plots", "In one figure", run, "plots", ["svg"], status?.plots.length],
  ];
  const row = ([title, hint, folder, stem, kinds, isReady]) => {
    const button = (kind) => {
      const click = reported(() => download(folder, `${stem}.${kind}`));
      const attributes = { id: `save-${stem}-${kind}`, type: "button", disabled: !isReady, click };
      return element("button", { ...attributes, "aria-label": `${title}, as ${kind}` }, kind.toUpperCase());
    };
    const words = element("div", {}, title, element("p", { class: "hint" }, hint));
    return element("div", { class: "download" }, words, kinds.map(button));
  };
  $("downloads").replaceChildren(...rows.map(row));
  $("save-dialog").showModal();
}

/** A file of the run if `folder` names one, and otherwise of the form. */
async function download(folder, name) {
  const response = await request(folder + name, folder ? undefined : formText());
  save(await response.blob(), name);
}

function save(blob, name) {
  const href = URL.createObjectURL(new Blob([blob], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function showCode() {
  $("code").textContent = await (await request("main.rs", formText())).text();
  $("copy-code").textContent = "Copy";
  $("code-dialog").showModal();
}
