// The plots, which the server draws at the size that the page gives them.

import { $, debounced, element } from "./dom.js";
import { draft } from "./draft.js";

/** Counts the changes to the run's plots. */
let latest;

export function showPlots(plots, version) {
  latest = version;
  const images = [...$("plots").children];
  const known = (name) => images.find((image) => image.dataset.name === name);
  const fresh = ({ name, title }) => element("img", { alt: title, "data-name": name, load: refresh });
  if (plots.length !== images.length || !plots.every((plot) => known(plot.name))) {
    $("plots").replaceChildren(...plots.map((plot) => known(plot.name) ?? fresh(plot)));
  }
  refresh();
}

/** Each image asks for one drawing at a time, so a slow one delays nothing else. */
function refresh() {
  for (const image of $("plots").children) {
    const size = `width=${image.clientWidth}&height=${image.clientHeight}`;
    const address = `api/runs/${draft.run}/plots/${image.dataset.name}?${size}&version=${latest}`;
    if (image.complete && image.getAttribute("src") !== address) image.src = address;
  }
}

new ResizeObserver(debounced(100, refresh)).observe($("live"));
