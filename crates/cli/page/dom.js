// Making elements. Text only ever enters the page as text, never as markup.

export const $ = (id) => document.getElementById(id);

/** An element with these attributes and children. What is false or missing is left out. */
export function element(tag, attributes = {}, ...children) {
  const isGiven = (value) => value !== false && value != null;
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (isGiven(value)) made.setAttribute(name, value);
  }
  made.append(...children.flat().filter(isGiven));
  return made;
}

export const option = (value, text = value) => element("option", { value }, text);

/** Shows `text` in the element, or hides the element if there is none. */
export function say(id, text) {
  $(id).textContent = text || "";
  $(id).hidden = !text;
}

/** A message whose further lines, an excerpt with a caret, keep their columns. */
export function message(text) {
  const [first, ...rest] = text.split("\n");
  const excerpt = rest.map((line) => line.replace(/^ {4}/, "")).join("\n");
  return excerpt ? [first, element("pre", {}, excerpt)] : [first];
}

/** `action`, put off until it has not been asked for during `delay` milliseconds. */
export function debounced(delay, action) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  };
}
