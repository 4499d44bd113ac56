// Offers things by name while the user types, as the combobox pattern of WAI-ARIA describes.

import { request, scopeOf } from "./api.js";
import { byId, counted, html } from "./dom.js";
import { elsewhere, go, state } from "./state.js";
import { typeLabel } from "./terms.js";

/** @type {import("./api.js").Suggestions} */
const NONE = { before: "", things: [], names: {} };

/**
 * @param {import("./api.js").Suggestion} thing
 * @param {import("./api.js").Suggestions} found
 * @returns {HTMLElement[]}
 */
function drawThing({ name, matched, type, description, sources }, { before, names }) {
  const where = sources.length > 2 ? counted(sources.length, "source") : sources.join(", ");
  const alias = matched.toLowerCase() === name.toLowerCase() ? "" : ` (${matched})`;
  const title = html("span", { class: "name" }, before && "… ", html("strong", {}, html("bdi", {}, name)), alias);
  return [
    html("div", { class: "line" }, title, typeLabel(type, names), html("span", { class: "facts" }, where)),
    html("div", { class: "note clipped" }, description),
  ];
}

/**
 * A thing that fits all of the text is opened. One that fits its end completes the text, which is then asked.
 * @param {HTMLInputElement} input
 * @returns {() => void} A function that closes the list.
 */
export function offerSuggestions(input) {
  let [found, chosen, pending] = [NONE, -1, new AbortController()];

  /** @type {() => void} */
  const draw = () => {
    const options = found.things.map((thing, index) => {
      const attributes = { id: `thing-${index}`, role: "option", "aria-selected": String(index === chosen) };
      const option = html("li", attributes, ...drawThing(thing, found));
      // The input has to keep the focus, or the list would close before the click.
      option.addEventListener("mousedown", (event) => event.preventDefault());
      option.addEventListener("click", () => pick(thing));
      return option;
    });
    byId("suggestions").replaceChildren(...options);
    const action = found.before ? "asks with it" : "opens it";
    byId("keys").textContent = chosen < 0 ? "Enter asks what you typed · ↓ chooses a thing" : `Enter ${action} · Tab puts its name in the box`;
    byId("popup").hidden = options.length === 0;
    input.setAttribute("aria-expanded", String(options.length > 0));
    if (chosen < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", `thing-${chosen}`);
    options[chosen]?.scrollIntoView({ block: "nearest" });
  };
  /** @type {() => void} */
  const close = () => {
    pending.abort();
    [found, chosen] = [NONE, -1];
    draw();
  };
  /** @type {(thing: import("./api.js").Suggestion) => void} */
  const pick = ({ node, name }) => {
    const { before } = found;
    input.value = before + name;
    close();
    if (before) input.form?.requestSubmit();
    else go(elsewhere({ q: name, node }));
  };

  input.addEventListener("input", async () => {
    const q = input.value;
    if (q.trim().length < 2 || q.includes("://")) return close();
    pending.abort();
    pending = new AbortController();
    // What was chosen no longer fits the text, so Enter must not pick it.
    chosen = -1;
    draw();
    try {
      found = await request("suggest", { q, ...scopeOf(state()) }, pending.signal);
      chosen = Math.min(chosen, found.things.length - 1);
      draw();
    } catch {
      // Asking still works without suggestions, and reports what is wrong.
    }
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: found.things.length }[event.key];
    if (event.isComposing) return;
    if (step && found.things.length > 0) {
      event.preventDefault();
      chosen = ((chosen + 1 + step) % (found.things.length + 1)) - 1;
      draw();
    } else if (chosen >= 0 && event.key === "Enter") {
      event.preventDefault();
      pick(found.things[chosen]);
    } else if (chosen >= 0 && event.key === "Tab" && !event.shiftKey) {
      event.preventDefault();
      input.value = `${found.before}${found.things[chosen].name} `;
      close();
    } else if (event.key === "Escape" || event.key === "Enter") {
      close();
    }
  });
  input.addEventListener("blur", close);
  return close;
}
