// The table of players.

import { $, count, counted, html, keepingFocus, record, setText, signed } from "./dom.js";
import { go, linkTo, place } from "./place.js";
import { badge } from "./tiers.js";

export const PAGE = 20;

const calm = matchMedia("(prefers-reduced-motion: reduce)");
const body = $("#rows");
let rows = new Map(); // by player: { node, games }
let firstSeen = new Map();
let shown = null;

export function clearBoard() {
  [rows, firstSeen, shown] = [new Map(), new Map(), null];
  body.replaceChildren();
  $("#board table").hidden = $("#legend").hidden = $("#pager").hidden = $("#empty").hidden = true;
}

// `view` has the board's `order`, the `decimals` of a rating, and the ladder's `tiers`.
export function showBoard(board, view) {
  if (shown && shown.order !== view.order) clearBoard();
  const tops = new Map([...rows].map(([name, row]) => [name, row.node.offsetTop]));
  const before = rows;
  const samePage = shown?.offset === board.offset;
  shown = { ...board, order: view.order };
  rows = new Map(board.players.map((player) => [player.player, draw(player, before, view)]));
  keepingFocus(body, () => {
    const nodes = [...rows.values()].map((row) => row.node);
    for (const node of [...body.children]) if (!nodes.includes(node)) node.remove();
    nodes.forEach((node, at) => body.children[at] === node || body.insertBefore(node, body.children[at]));
  });
  $("#board table").hidden = $("#legend").hidden = !rows.size;
  $("#board").style.setProperty("--rank-width", `max(3.4rem, ${count(board.offset + PAGE).length + 2}ch)`);
  showOrder(view);
  showPager(board);
  if (samePage && !calm.matches) animate(before, tops);
}

export function showEmpty(status) {
  const empty = $("#empty");
  setText($("#totals"), shown ? `${count(shown.ranked)} ranked · ${counted(status.games, "game")}` : "");
  empty.hidden = shown?.ranked !== 0;
  const unranked = shown?.order === "points" ? "playing placement games, or provisional" : "provisional";
  const [title, text, code = ""] = status.players
    ? ["Nobody is ranked yet", `Every player is still ${unranked}. Search finds them.`]
    : status.unrated_seconds
      ? ["No ratings yet", "The first results are waiting to be rated."]
      : ["No games yet", "Send a result, and it appears here at once:",
         `XADD ratingd:{${status.pool}}:results * a alice b bob result 1`];
  [title, text, code].forEach((words, at) => setText(empty.children[at], words));
}

function showOrder({ order, tiers }) {
  $("#board").dataset.order = order;
  $("#order").hidden = !tiers.length;
  setText($("#moving"), order);
  for (const link of $("#order").children) {
    link.href = linkTo({ order: link.dataset.order === "rating" && "rating", offset: 0 });
    link.setAttribute("aria-current", link.dataset.order === order);
  }
}

function draw(player, before, { order, decimals, tiers }) {
  const name = player.player;
  const node = before.get(name)?.node ?? newRow(name);
  if (!firstSeen.has(name)) firstSeen.set(name, player[order]);
  const move = player[order] - firstSeen.get(name);
  const [rank, link, tier, points, rating, deviation, change, games] = node.children;
  node.setAttribute("aria-current", name === place().player);
  link.firstChild.href = linkTo({ player: name });
  rank.textContent = count(player.rank);
  rank.dataset.rank = player.rank;
  tier.replaceChildren(tiers.length ? badge(player.tier, tiers) : "");
  points.textContent = player.points ?? "";
  rating.textContent = player.rating.toFixed(decimals);
  deviation.textContent = `±${player.deviation.toFixed(decimals)}`;
  change.replaceChildren(move ? signed(move, order === "points" ? 0 : decimals) : "");
  games.textContent = record(player);
  return { node, games: player.games };
}

function newRow(name) {
  const kinds = ["rank", "name", "tier ladder", "points ladder", "rating", "deviation wide", "change", "record wide"];
  const cells = kinds.map((kind) => html("td", { class: kind }));
  cells[1].append(html("a", { title: name }, html("bdi", {}, name)));
  return html("tr", {}, ...cells);
}

function animate(before, tops) {
  const tint = getComputedStyle(body).getPropertyValue("--tint");
  for (const [name, { node, games }] of rows) {
    const rise = tops.get(name) - node.offsetTop;
    if (rise) node.animate({ transform: [`translateY(${rise}px)`, "none"] }, { duration: 350, easing: "ease-out" });
    if (before.get(name)?.games !== games) node.animate([{ backgroundColor: tint, offset: 0 }], 900);
  }
}

function showPager({ offset, ranked, players }) {
  $("#pager").hidden = !offset && ranked <= PAGE;
  setText($("#range"), `${count(offset + 1)}–${count(offset + players.length)}`);
  const targets = { "#first": 0, "#previous": Math.max(offset - PAGE, 0), "#next": offset + PAGE };
  for (const [button, target] of Object.entries(targets)) {
    // Not `disabled`, which would drop the keyboard's focus.
    const idle = target === offset || target >= ranked;
    $(button).setAttribute("aria-disabled", idle);
    $(button).onclick = () => idle || go({ offset: target });
  }
}
