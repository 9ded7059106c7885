// The search box: a combobox that lists players as one types.

import { get, paced } from "./api.js";
import { $, count, html } from "./dom.js";
import { go, place } from "./place.js";

const [input, list] = [$("#query"), $("#found")];
let players = [], active = 0, listedFor = null, chooseWhenListed = false;

const look = paced(async () => {
  const text = input.value, { pool } = place();
  if (!text) return;
  let found = [], nothing = "No player matches";
  try {
    found = (await get(`pools/${pool}/search`, { text: text.trim() || text, limit: 8 })).players;
  } catch (error) {
    if (error.status !== 400) nothing = "Search is unavailable";
  }
  if (text !== input.value || pool !== place().pool || document.activeElement !== input) return;
  [players, active, listedFor] = [found, 0, text];
  if (chooseWhenListed && found.length) return choose(0);
  list.replaceChildren(...(found.length ? found.map(option) : [html("li", { role: "option", class: "quiet" }, nothing)]));
  setOpen(true);
}, 150);

function option({ player, rank, tier }, at) {
  // Search ranks by rating, so on a ladder the tier is shown in its place.
  const words = tier === undefined ? (rank ? `#${count(rank)}` : "provisional") : tier ?? "unplaced";
  const standing = html("span", { class: "quiet" }, words);
  const node = html("li", { id: `found-${at}`, role: "option" }, html("bdi", {}, player), standing);
  node.onclick = () => choose(at);
  return node;
}

function setOpen(open) {
  list.hidden = !open;
  input.setAttribute("aria-expanded", open);
  input.removeAttribute("aria-activedescendant");
  if (!open) [players, listedFor] = [[], null];
  chooseWhenListed = false;
  players.forEach((_, at) => list.children[at].setAttribute("aria-selected", at === active));
  if (players.length) input.setAttribute("aria-activedescendant", `found-${active}`);
}

function choose(at) {
  const { player } = players[at];
  input.value = "";
  setOpen(false);
  go({ player });
}

input.oninput = () => {
  chooseWhenListed = false;
  if (input.value) look();
  else setOpen(false);
};
input.onfocus = () => look();
input.onblur = () => setOpen(false);
list.onmousedown = (event) => event.preventDefault(); // or the list would close before the click

input.onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && players.length) {
    event.preventDefault();
    active = (active + step + players.length) % players.length;
    setOpen(true);
  }
};

$("#search").onsubmit = (event) => {
  event.preventDefault();
  if (listedFor === input.value && players.length) return choose(active);
  chooseWhenListed = true;
  look(true);
};

addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.matches("input") && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    input.focus();
  }
});
