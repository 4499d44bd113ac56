// Lets the user move and zoom a drawing: by dragging, the wheel, two fingers, buttons or keys.

import { button, html } from "./dom.js";

/** @typedef {{x: number, y: number, zoom: number}} Camera `x` and `y` are the middle, in pixels at a zoom of 1. */

const MAX_ZOOM = 40;
/** A press that moves less than this is a click. */
const CLICK_PIXELS = 5;
const STEP = 1.6;

/**
 * @param {HTMLElement} frame
 * @param {Camera} camera It is changed in place.
 * @param {[number, number]} size The frame's width and height.
 * @param {() => void} changed
 * @returns {HTMLElement} The buttons.
 */
export function makeZoomable(frame, camera, [width, height], changed) {
  /** @type {(value: number, min: number, max: number) => number} */
  const within = (value, min, max) => Math.min(max, Math.max(min, value));
  /**
   * Shifts the drawing by some pixels, and zooms it around a point that is measured from the frame's middle.
   * @type {(shift: number[], factor?: number, around?: number[]) => void}
   */
  const move = ([right, down], factor = 1, [x, y] = [0, 0]) => {
    const zoom = within(camera.zoom * factor, 1, MAX_ZOOM);
    const [reachX, reachY] = [width, height].map((length) => (length / 2) * (1 - 1 / zoom));
    camera.x = within(camera.x + (x - right) / camera.zoom - x / zoom, -reachX, reachX);
    camera.y = within(camera.y + (y - down) / camera.zoom - y / zoom, -reachY, reachY);
    camera.zoom = zoom;
    // Unzoomed, a finger scrolls the page.
    frame.classList.toggle("zoomed", zoom > 1);
    changed();
  };
  /** @type {(event: MouseEvent) => number[]} */
  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = frame.getBoundingClientRect();
    return [clientX - left - width / 2, clientY - top - height / 2];
  };
  /** @type {Map<number, number[]>} */
  const pointers = new Map();
  let travelled = 0;
  frame.addEventListener("pointerdown", (event) => {
    if (event.isPrimary) pointers.clear();
    pointers.set(event.pointerId, pointOf(event));
    travelled = 0;
  });
  frame.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), pointOf(event)];
    if (!from || event.buttons === 0) return;
    pointers.set(event.pointerId, to);
    travelled += Math.hypot(to[0] - from[0], to[1] - from[1]);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    /** @type {(point: number[], from: number[]) => number} */
    const distance = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY) || 1;
    if (other) move([0, 0], distance(to, other) / distance(from, other), other);
    else if (travelled > CLICK_PIXELS) move([to[0] - from[0], to[1] - from[1]]);
  });
  for (const name of /** @type {const} */ (["pointerup", "pointercancel"])) {
    frame.addEventListener(name, (event) => pointers.delete(event.pointerId));
  }
  frame.addEventListener("dragstart", (event) => event.preventDefault());
  frame.addEventListener("click", (event) => travelled > CLICK_PIXELS && event.preventDefault(), true);
  frame.addEventListener("wheel", (event) => {
    // Until the user has turned to the drawing, the wheel scrolls the page.
    if (!event.ctrlKey && camera.zoom === 1 && document.activeElement !== frame) return;
    if (camera.zoom > 1 || event.deltaY < 0) event.preventDefault();
    move([0, 0], STEP ** within(-event.deltaY / 150, -1, 1), pointOf(event));
  }, { passive: false });
  frame.addEventListener("keydown", (event) => {
    const shift = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
    const factor = { "+": STEP, "=": STEP, "-": 1 / STEP }[event.key];
    if ((!shift && !factor) || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    move(shift ?? [0, 0], factor);
  });
  move([0, 0]);
  return html(
    "div",
    { class: "zoom" },
    button("+", () => move([0, 0], STEP), { "aria-label": "Zoom in" }),
    button("−", () => move([0, 0], 1 / STEP), { "aria-label": "Zoom out" }),
    button("Fit", () => move([0, 0], 0)),
  );
}
