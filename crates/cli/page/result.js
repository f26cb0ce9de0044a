// The answer: the exit message, x, output, lambda and the solver's other outputs.

import { json } from "./api.js";
import { $, element } from "./dom.js";
import { draft } from "./draft.js";
import { reported } from "./errors.js";
import { continueFrom } from "./files.js";

const VERDICTS = { solved: "Solved", stopped: "Stopped early", unsolved: "Not solved" };

export function showResult(result, start) {
  $("summary").hidden = !result;
  $("compare").hidden = !result?.hasTable;
  if (!result) return $("outputs").replaceChildren();

  const goOn = reported(async () => {
    continueFrom(await json(`runs/${draft.run}/resume.json`));
    start();
  });
  const words = element(
    "div",
    {},
    element("h2", {}, VERDICTS[result.verdict], element("span", { id: "exitflag", class: "hint" }, `exitflag ${result.exitflag}`)),
    element("p", { id: "message" }, result.message),
    result.warnings.map((warning) => element("p", { class: "caution" }, warning)),
    result.verdict === "stopped" && result.canResume &&
      element("button", { id: "go-on", type: "button", click: goOn }, "Go on from this point"),
  );
  const { name, value } = result.objective;
  $("summary").className = `card ${result.verdict}`;
  $("summary").replaceChildren(words, figures([{ name, entries: [value], length: 1 }, result.x]));

  const groups = [["output", result.output], ["lambda", result.lambda], ["Other outputs", result.others]];
  const card = ([title, list]) => element("section", { class: "card" }, element("h2", {}, title), figures(list));
  $("outputs").replaceChildren(...groups.filter(([, list]) => list.length).map(card));
}

/** Named scalars and vectors, an entry to a line, with the digits aligned whatever the sign. */
function figures(list) {
  const line = (name, text) => [
    element("dt", {}, name),
    element("dd", { "data-name": name, class: text.startsWith("-") && "negative" }, text),
  ];
  const lines = ({ name, entries, length }) => [
    ...entries.flatMap((text, k) => line(length > 1 ? `${name}(${k + 1})` : name, text)),
    ...(length > entries.length ? line("…", `${length - entries.length} more in a saved result`) : []),
  ];
  return element("dl", { class: "figures" }, list.filter(Boolean).flatMap(lines));
}
