// Offers words for the one being typed.

import { ask } from "./api.js";
import { html } from "./dom.js";

const LAST_WORD = /[\p{L}\p{N}]{2,}$/u;

/**
 * @param {HTMLInputElement} input
 * @param {HTMLElement} list
 * @returns {void}
 */
export function offerCompletions(input, list) {
  /** @type {{word: string, elements: number}[]} */
  let words = [];
  let chosen = -1;
  let request = new AbortController();

  /** @type {() => void} */
  const draw = () => {
    const options = words.map(({ word, elements }, place) => {
      const attributes = { id: `word-${place}`, role: "option", "aria-selected": String(place === chosen) };
      const option = html("li", attributes, word, html("span", { class: "note" }, elements.toLocaleString("en")));
      option.addEventListener("mousedown", (event) => {
        event.preventDefault();
        accept(word);
      });
      return option;
    });
    list.replaceChildren(...options);
    list.hidden = words.length === 0;
    input.setAttribute("aria-expanded", String(!list.hidden));
    input.setAttribute("aria-activedescendant", chosen < 0 ? "" : `word-${chosen}`);
  };
  /** @type {() => void} */
  const close = () => {
    request.abort();
    [words, chosen] = [[], -1];
    draw();
  };
  /** @type {(word: string) => void} */
  const accept = (word) => {
    input.value = input.value.replace(LAST_WORD, () => `${word} `);
    close();
  };

  input.addEventListener("input", async () => {
    const start = LAST_WORD.exec(input.value)?.[0];
    if (!start) return close();
    request.abort();
    request = new AbortController();
    try {
      ({ words } = await ask("complete", { q: start }, request.signal));
      chosen = -1;
      draw();
    } catch {
      // A search still works without them, and reports what is wrong.
    }
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: words.length }[event.key];
    if (event.isComposing) return;
    if (step && words.length > 0) {
      event.preventDefault();
      chosen = ((chosen + 1 + step) % (words.length + 1)) - 1;
      draw();
    } else if (chosen >= 0 && (event.key === "Enter" || event.key === "Tab")) {
      event.preventDefault();
      accept(words[chosen].word);
    } else if (event.key === "Escape" || event.key === "Enter") {
      close();
    }
  });
  input.addEventListener("blur", close);
}
