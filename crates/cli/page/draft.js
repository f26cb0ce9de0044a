// What is typed, kept by the browser: for this tab over a reload, and for the next new tab.

const KEY = "optimkit.draft.1";

export const blankForm = (solver = "fmincon") => ({
  solver,
  defaults: "classic",
  exact: false,
  fields: {},
  options: {},
  offset: 0,
  maximize: false,
});

/** `form` is what the server reads, `run` names the run on show, and `launch` the server's start. */
export const draft = { form: blankForm(), pasted: "", run: null, launch: null, ...stored() };

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY)) ?? { ...JSON.parse(localStorage.getItem(KEY)), run: null };
  } catch {
    return {};
  }
}

let isKept = true;

export function keep() {
  isKept = false;
  try {
    const text = JSON.stringify(draft);
    sessionStorage.setItem(KEY, text);
    isKept = true;
    localStorage.setItem(KEY, text);
  } catch {
    // The storage is full or switched off, so leaving the page asks first.
  }
}

addEventListener("beforeunload", (event) => isKept || event.preventDefault());

export const formText = () => JSON.stringify(draft.form);

const listeners = [];

export const onChange = (listener) => listeners.push(listener);

/** Changes the form. `isLayout` says that other fields or values must be shown now. */
export function change(edit, isLayout = false) {
  edit(draft.form);
  keep();
  listeners.forEach((listener) => listener(isLayout));
}
