// The algorithm's menu and the options, as the server lays them out.

import { $, element, option, say } from "./dom.js";
import { change, draft } from "./draft.js";
import { notify } from "./errors.js";
import { currentSolver } from "./problem.js";

/** The rows on show, as JSON. They are made again only if they change, so typing goes on. */
let shown;

const valueOf = (name) => draft.form.options[name] ?? "";

function set(name, text, isLayout) {
  change(({ options }) => (text ? (options[name] = text) : delete options[name]), isLayout);
}

export function setUpOptions() {
  $("option-Algorithm").onchange = (event) => set("Algorithm", event.target.value, true);
  $("defaults").onchange = () => change((form) => (form.defaults = $("defaults").value), true);
  $("exact").onchange = () => change((form) => (form.exact = $("exact").checked));
  $("reset").onclick = () => {
    const { options, exact } = draft.form;
    change((form) => Object.assign(form, { options: {}, exact: false }), true);
    const undo = () => change((form) => Object.assign(form, { options, exact }), true);
    notify("The options are back at their defaults.", { undo });
  };
}

export function forgetOptions() {
  shown = null;
}

export function showOptions({ algorithm, sections, unused }) {
  const solver = currentSolver();
  const rows = sections.flatMap((section) => section.rows);
  const count = rows.filter((row) => valueOf(row.name)).length;
  const isExact = draft.form.exact && solver.differentiates;
  const facts = [`${draft.form.defaults} defaults`, count && `${count} set`, isExact && "exact derivatives"];
  $("options-count").textContent = facts.filter(Boolean).join(", ");
  say("unused-options", unused.length && `Kept, but not used here: ${unused.join(", ")}.`);

  if (shown === JSON.stringify(sections)) return;
  shown = JSON.stringify(sections);
  const focused = document.activeElement.id;
  showAlgorithms(solver.algorithms, algorithm);
  $("defaults").value = draft.form.defaults;
  $("exact").checked = draft.form.exact;
  $("exact-field").hidden = !solver.differentiates;
  const parts = sections.flatMap(({ title, rows }) => [element("h3", {}, title), ...rows.map(row)]);
  $("option-rows").replaceChildren(...parts);
  $(focused)?.focus();
}

function showAlgorithms(algorithms, usual) {
  const chosen = valueOf("Algorithm");
  // From a file, the name may come with a number, or be a newer release's.
  const isOwn = algorithms.includes(chosen.split(",")[0].replace(/-highs$|(?<=^sqp)-legacy$/, ""));
  const choices = [...new Set(isOwn ? [...algorithms, chosen] : algorithms)];
  $("algorithm-field").hidden = algorithms.length < 2;
  $("option-Algorithm").replaceChildren(option("", `${usual} (default)`), ...choices.map((name) => option(name)));
  $("option-Algorithm").value = isOwn ? chosen : "";
}

function row(spec) {
  const { name, label, help } = spec;
  const [control, read, ...extras] = { menu, text, boxes }[spec.control](spec);
  control.id = `option-${name}`;
  control.setAttribute("aria-labelledby", `label-${name}`);
  control.setAttribute("aria-describedby", `error-${name} help-${name}`);
  const made = element(
    "div",
    { class: valueOf(name) ? "option set" : "option" },
    element("label", { id: `label-${name}`, class: "name", for: control.id }, label),
    control,
    element("div", { id: `error-${name}`, class: "error" }),
    element("p", { id: `help-${name}`, class: "hint" }, help, spec.default.length > 16 && ` Default: ${spec.default}.`),
    extras,
  );
  control.oninput = control.onchange = () => {
    made.classList.toggle("set", read() !== "");
    if (read() !== valueOf(name)) set(name, read());
  };
  return made;
}

// Each kind of control gives its element, a function that reads it, and what else it needs.

function menu({ name, words, default: usual }) {
  const select = element("select", {}, option("", `${usual} (default)`), words.map((word) => option(word)));
  select.value = valueOf(name);
  return [select, () => select.value];
}

function text({ name, words, default: usual }) {
  const list = words.length > 0 && element("datalist", { id: `words-${name}` }, words.map((word) => option(word)));
  const input = element("input", { type: "text", placeholder: usual, spellcheck: "false", list: list && list.id });
  // A field of one line would join the rows of a matrix.
  input.value = valueOf(name).replaceAll("\n", " ");
  return [input, () => input.value, list];
}

function boxes({ name, words }) {
  const ticked = valueOf(name).split(", ");
  const box = (value) => element("input", { type: "checkbox", value, checked: ticked.includes(value) });
  const labels = words.map((word) => element("label", { class: "box" }, box(word), word));
  const group = element("div", { class: "boxes", role: "group" }, labels);
  return [group, () => [...group.querySelectorAll(":checked")].map((input) => input.value).join(", ")];
}
