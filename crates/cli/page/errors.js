// Errors beside their fields, and the notice at the top of the page.

import { $, element, message } from "./dom.js";
import { draft, formText } from "./draft.js";

/** The errors that last stopped an action, and the form as it was then. They stay until it changes. */
let refused = {};

const controlOf = (name) => $(`field-${name}`) ?? $(`option-${name}`);

/** Shows these errors and no others. */
export function showErrors(errors) {
  document.querySelectorAll(".error").forEach((box) => box.replaceChildren());
  document.querySelectorAll("[aria-invalid]").forEach((control) => control.removeAttribute("aria-invalid"));
  for (const [name, text] of Object.entries(errors)) {
    ($(`error-${name}`) ?? $("error-general")).append(element("div", {}, message(text)));
    controlOf(name)?.setAttribute("aria-invalid", true);
  }
}

/** Shows what a check found while the user types. A field that is still blank is not at fault yet. */
export function showFindings(errors) {
  const isBlank = (name) => $(`field-${name}`) && !draft.form.fields[name]?.trim();
  const early = Object.entries(errors).filter(([name]) => !isBlank(name));
  showErrors(refused.form === formText() ? refused.errors : Object.fromEntries(early));
}

/** Shows the errors that stopped an action, and goes to the first. */
export function pointAtErrors(errors) {
  refused = { errors, form: formText() };
  showErrors(errors);
  const first = document.querySelector("[aria-invalid]");
  first?.closest("details")?.setAttribute("open", "");
  (first ?? $("results")).focus();
}

/** Shows a line at the top, with a button for `undo` if that is given. */
export function notify(text, { isBad = false, undo = null } = {}) {
  $("notice-text").replaceChildren(...message(text));
  $("notice").classList.toggle("bad", isBad);
  $("notice").hidden = false;
  $("undo").hidden = !undo;
  $("undo").onclick = () => {
    dismiss();
    undo();
  };
}

export function dismiss() {
  $("notice").hidden = true;
}

/** `action`, with its failure shown in the page. */
export const reported = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (failure) {
    document.querySelector("dialog[open]")?.close();
    if (failure.errors) pointAtErrors(failure.errors);
    else notify(failure.message, { isBad: true });
  }
};

$("dismiss").onclick = dismiss;
