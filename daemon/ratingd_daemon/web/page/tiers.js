// The ladder's tiers: their colours and emblems. `tiers` are the divisions that `spread` lists.

import { count, counted, html, svg } from "./dom.js";

const METALS = ["iron", "bronze", "silver", "gold", "platinum", "diamond", "master", "grandmaster"];

export const namesOf = (tiers) => [...new Set(tiers.map(({ name }) => name))];

// Tiers that are all named for a colour get it. Others go up through the colours in order.
export function metalOf(name, tiers) {
  const names = namesOf(tiers);
  if (names.every((each) => METALS.includes(each.toLowerCase()))) return name.toLowerCase();
  return METALS[1 + Math.floor((names.indexOf(name) * (METALS.length - 1)) / names.length)];
}

export function emblem(label, metal) {
  const shapes = [
    svg("path", { class: "rim", d: "M10 0l9 4v8c0 3-4 6-9 8-5-2-9-5-9-8V4z" }),
    svg("path", { d: "M10 4l5 5.5-5 6.5-5-6.5z" }),
  ];
  const icon = svg("svg", { viewBox: "0 0 20 20", "aria-hidden": true }, ...shapes);
  return html("span", { class: "badge", "data-metal": metal, title: label }, icon, html("bdi", { class: "label" }, label));
}

// For a player's `tier`, which is null until they are placed.
export function badge(tier, tiers) {
  const division = tiers.find((each) => each.tier === tier);
  return emblem(tier ?? "Unplaced", division ? metalOf(division.name, tiers) : "");
}

// A player's tier and points, and how far it is to the next division.
export function standing(player, tiers) {
  const points = [html("strong", {}, String(player.points ?? "–")), html("span", { class: "quiet" }, "points")];
  const parts = [html("div", {}, badge(player.tier, tiers), ...points)];
  const at = tiers.findIndex(({ tier }) => tier === player.tier);
  // Divisions by percentile can begin at the same points, or be out of anyone's reach for now.
  const next = at >= 0 && tiers.slice(at + 1).find((each) => each.points > player.points && each.points < 1e9);
  if (player.placement_left) {
    parts.push(html("p", { class: "quiet" }, `${counted(player.placement_left, "placement game")} to go`));
  } else if (next) {
    const from = tiers[at].points;
    if (from !== null) parts.push(html("progress", { max: next.points - from, value: player.points - from, "aria-hidden": true }));
    parts.push(html("p", { class: "quiet" }, `${count(next.points - player.points)} to `, html("bdi", {}, next.tier)));
  }
  return parts;
}
