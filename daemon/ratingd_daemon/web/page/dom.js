// Builds elements. Strings become text nodes, so a player's name is never read as markup.

export const $ = (selector) => document.querySelector(selector);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const count = (number) => number.toLocaleString("en");

export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

export const record = (player) => [player.wins, player.draws, player.losses].map(count).join("–");

// A gain or a loss, with its sign and its colour.
export function signed(value, decimals = 0) {
  const size = Math.abs(value).toFixed(decimals);
  if (!Number(size)) return html("span", { class: "delta quiet" }, "0");
  return html("span", { class: `delta ${value > 0 ? "up" : "down"}` }, `${value > 0 ? "+" : "−"}${size}`);
}

// A day such as 2025-03-14, as "14 Mar", with the year if that is not this one.
export function shortDay(day) {
  const date = new Date(day);
  const year = date.getUTCFullYear() === new Date().getUTCFullYear() ? undefined : "numeric";
  return date.toLocaleDateString("en-GB", { day: "numeric", month: "short", year, timeZone: "UTC" });
}

// Leaves equal content alone, so that a tooltip or a selection outlasts a refresh.
export function fillWith(parent, ...nodes) {
  const same = nodes.length === parent.childNodes.length && nodes.every((node, at) => node.isEqualNode(parent.childNodes[at]));
  if (!same) keepingFocus(parent, () => parent.replaceChildren(...nodes));
}

export const figures = (pairs) =>
  pairs.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));

// Leaves equal text alone, so that a screen reader does not announce it again.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Runs `change`, then gives the focus back to the link in `parent` that had it.
export function keepingFocus(parent, change) {
  const focused = parent.contains(document.activeElement) && document.activeElement;
  change();
  if (!focused || focused === document.activeElement) return;
  const same = [...parent.querySelectorAll("a")].find((link) => link.href === focused.href);
  (focused.isConnected ? focused : same)?.focus({ preventScroll: true });
}
