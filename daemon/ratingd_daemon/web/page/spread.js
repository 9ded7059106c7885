// How the players are spread over tiers and ratings.

import { histogram } from "./chart.js";
import { $, count, counted, fillWith, html, svg } from "./dom.js";
import { emblem, metalOf, namesOf } from "./tiers.js";

export function showSpread(spread) {
  $("#spread").hidden = !spread?.ratings.length;
  if ($("#spread").hidden) return;
  fillWith($("#tiers"), ...tierRows(spread.tiers));
  fillWith($("#histogram"), histogram(spread.ratings));
}

const total = (divisions) => divisions.reduce((sum, { players }) => sum + players, 0);

// A bar for each tier, highest first, in one piece for each of its divisions.
function tierRows(tiers) {
  const groups = namesOf(tiers).reverse().map((name) => tiers.filter((each) => each.name === name));
  const most = Math.max(...groups.map(total), 1);
  return groups.flatMap((divisions) => {
    const { name } = divisions[0], metal = metalOf(name, tiers);
    const pieces = divisions.map(({ tier, players }, at) => {
      const [x, width] = [total(divisions.slice(0, at)), players].map((part) => `${(100 * part) / most}%`);
      const opacity = 1 - (0.5 * (divisions.length - 1 - at)) / divisions.length;
      return svg("rect", { x, width, height: "100%", opacity }, svg("title", {}, `${tier}: ${counted(players, "player")}`));
    });
    const bar = svg("svg", { "data-metal": metal, "aria-hidden": true }, ...pieces);
    return [emblem(name, metal), bar, html("span", { class: "quiet" }, count(total(divisions)))];
  });
}
