// The solver's menu, and the fields of its problem.

import { $, element, option, say } from "./dom.js";
import { change, draft } from "./draft.js";

/** The fields that go two to a row. */
const PAIRED = "H f C d xdata ydata goal weight x1 x2 Aineq bineq Aeq beq lb ub".split(" ");

let solvers;

export const currentSolver = () => solvers.find((solver) => solver.name === draft.form.solver);

export function setUpProblem(catalog) {
  solvers = catalog.solvers;
  for (const [label, family] of Map.groupBy(solvers, (solver) => solver.family)) {
    $("solver").append(element("optgroup", { label }, family.map((solver) => option(solver.name))));
  }
  $("solver").onchange = () => change((form) => (form.solver = $("solver").value), true);
  $("drop-restated").onclick = () => change((form) => Object.assign(form, { offset: 0, maximize: false }), true);
}

export function showProblem() {
  const solver = currentSolver();
  $("solver").value = solver.name;
  $("purpose").textContent = solver.purpose;
  const sections = [...Map.groupBy(solver.fields, (field) => field.section)];
  $("problem").replaceChildren(...sections.map(section));
  showName();
  showCautions(solver);
}

export function showName() {
  const name = draft.form.fields.name?.trim();
  $("problem-name").textContent = name ?? "";
  document.title = name ? `${name} · Optimization Tool` : "Optimization Tool";
}

export function showSizes(sizes) {
  document.querySelectorAll(".size").forEach((size) => (size.textContent = sizes[size.dataset.name] ?? ""));
}

function section([title, fields]) {
  const heading = element("h2", {}, title);
  const body = element("div", { class: "fields" }, fields.map((field) => entry(field, fields)));
  if (title !== "Description") return element("section", {}, heading, body);
  const name = element("span", { id: "problem-name", class: "hint" });
  return element("details", {}, element("summary", {}, heading, name), body);
}

function entry({ name, label, sample, required }, neighbours) {
  const input = element("textarea", {
    id: `field-${name}`,
    rows: 1,
    placeholder: sample && `e.g. ${sample}`,
    spellcheck: "false",
    autocapitalize: "off",
    "aria-required": required,
    "aria-describedby": `error-${name}`,
    input: () => change((form) => (form.fields[name] = input.value)),
  });
  input.value = draft.form.fields[name] ?? "";
  // For browsers in which a field does not grow with its text.
  input.rows = Math.min(8, input.value.split("\n").length);
  const partner = PAIRED[PAIRED.indexOf(name) ^ 1];
  const isHalf = neighbours.some((other) => other.name === partner);
  return element(
    "div",
    { class: isHalf ? "field half" : "field" },
    element("label", { for: input.id }, label, element("span", { class: "size", "data-name": name })),
    input,
    element("div", { id: `error-${name}`, class: "error" }),
  );
}

/** Says what the fields on show do not. */
function showCautions(solver) {
  const { fields, offset, maximize } = draft.form;
  const takes = (name) => solver.fields.some((field) => field.name === name);
  const unused = Object.keys(fields).filter((name) => fields[name].trim() && !takes(name));
  say("unused-fields", unused.length && `Kept, but not used by ${solver.name}: ${unused.join(", ")}.`);

  const facts = [
    maximize && "The file asks for a maximum, so the objective below is its negative, and fval is the maximum.",
    offset !== 0 && `The objective has the constant term ${offset}.`,
  ].filter(Boolean);
  $("restated").hidden = !facts.length || !takes("f");
  $("restated-text").textContent = facts.join(" ");
}
