// Sets up the page, and has the form checked as it changes.

import { json } from "./api.js";
import { debounced } from "./dom.js";
import { draft, formText, keep, onChange } from "./draft.js";
import { reported, showFindings } from "./errors.js";
import { adopt, setUpFiles } from "./files.js";
import { forgetOptions, setUpOptions, showOptions } from "./options.js";
import { setUpProblem, showName, showProblem, showSizes } from "./problem.js";
import { setUpRun } from "./run.js";

const check = reported(async () => {
  const asked = formText();
  const { errors, sizes, options } = await json("check", asked);
  if (asked !== formText()) return;
  showSizes(sizes);
  showOptions(options);
  showFindings(errors);
});
const checkSoon = debounced(350, check);

function showAll() {
  showProblem();
  forgetOptions();
  return check();
}

reported(async () => {
  const catalog = await json("catalog");
  setUpProblem(catalog);
  setUpOptions();
  setUpFiles(catalog);
  if (draft.launch !== catalog.launch) {
    Object.assign(draft, { launch: catalog.launch, run: null });
    if (catalog.opening) adopt(catalog.opening, "Opened the file named on the command line.");
    keep();
  }
  onChange((isLayout) => {
    showName();
    if (isLayout) showAll();
    else checkSoon();
  });
  await showAll();
  document.querySelector("main").hidden = false;
  setUpRun();
})();
