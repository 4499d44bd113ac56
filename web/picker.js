// Lets the user choose the sources that queries may use.

import { messageOf, request } from "./api.js";
import { byId, counted, html, number } from "./dom.js";
import { changeLink, changed, go, state } from "./state.js";

/** More sources than this are found by typing. */
const MAX_LISTED = 200;

const picker = /** @type {HTMLDetailsElement} */ (byId("picker"));
const filter = /** @type {HTMLInputElement} */ (byId("pick"));

/** @type {(names: string | undefined) => string[]} */
const listed = (names) => (names ? names.split(",") : []);

/** @type {(source: import("./api.js").Source, text: string) => boolean} */
export function fits({ name, title, description }, text) {
  const own = `${name} ${title ?? ""} ${description ?? ""}`.toLowerCase();
  return text.toLowerCase().split(/\s+/).every((word) => own.includes(word));
}

/** @type {(source: import("./api.js").Source, isChosen: boolean) => HTMLElement} */
function drawChoice({ name, title }, isChosen) {
  const box = /** @type {HTMLInputElement} */ (html("input", { type: "checkbox", value: name }));
  box.checked = isChosen;
  box.addEventListener("change", () => {
    const others = listed(state().sources).filter((other) => other !== name);
    go(changed({ sources: [...others, ...(box.checked ? [name] : [])].join(","), in: "", type: "", open: "" }), true);
  });
  return html("li", {}, html("label", {}, box, name, title && html("span", { class: "note clipped" }, title)));
}

/** @returns {Promise<void>} */
async function drawChoices() {
  /** @type {(text: string) => HTMLElement} */
  const remark = (text) => html("li", { class: "note" }, text);
  try {
    /** @type {import("./api.js").Status} */
    const { sources } = await request("status");
    const chosen = new Set(listed(state().sources));
    const found = sources.filter((source) => source.triples > 0 && fits(source, filter.value));
    found.sort((a, b) => Number(chosen.has(b.name)) - Number(chosen.has(a.name)));
    const choices = found.slice(0, MAX_LISTED).map((source) => drawChoice(source, chosen.has(source.name)));
    if (found.length > MAX_LISTED) choices.push(remark(`Type to find the other ${number(found.length - MAX_LISTED)}.`));
    byId("choices").replaceChildren(...(found.length > 0 ? choices : [remark("No source has these words.")]));
  } catch (error) {
    byId("choices").replaceChildren(remark(messageOf(error)));
  }
}

/**
 * Says which sources are chosen.
 * @type {(state: import("./state.js").State) => void}
 */
export function showScope({ sources, exclude }) {
  /** @type {(names: string[]) => string} */
  const told = (names) => (names.length > 3 ? counted(names.length, "source") : names.join(", "));
  const only = sources ? `Only in ${told(listed(sources))}` : "In all sources";
  byId("scope").textContent = exclude ? `${only}, without ${told(listed(exclude))}` : only;
  const reset = changeLink({ sources: "", exclude: "", open: "" }, "unscope", "Use all sources");
  byId("unscope").replaceChildren(sources || exclude ? reset : "");
}

picker.addEventListener("toggle", () => {
  if (!picker.open) return;
  drawChoices();
  filter.focus();
});
filter.addEventListener("input", drawChoices);
picker.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  picker.open = false;
  byId("scope").focus();
});
for (const event of ["pointerdown", "focusin"]) {
  document.addEventListener(event, ({ target }) => {
    if (target instanceof Node && !picker.contains(target)) picker.open = false;
  });
}
