// Lists of games: the pool's latest, and one player's.

import { $, fillWith, html, shortDay, signed } from "./dom.js";
import { linkTo } from "./place.js";

const NAMED = 5; // players of one team, or opponents in one line
const SIDES = 6; // of one game
const LINES = 30; // that the pool's latest games may take, with one between games

export function showLatest(games) {
  $("#recent").hidden = !games.length;
  let room = LINES;
  const fitting = games.filter((game, at) => (room -= linesOf(game)) >= 0 || !at);
  fillWith($("#recent ol"), ...fitting.map(scorecard));
}

const linesOf = ({ teams }) =>
  1 + Math.ceil(Math.min(teams.length, SIDES) / 2) * Math.min(Math.max(...teams.map((team) => team.length)), NAMED + 1);

// Each team, best first, with what the game did to its players' points.
function scorecard(game) {
  const sides = [...game.teams.keys()].sort((a, b) => game.ranks[a] - game.ranks[b]);
  const teams = sides.slice(0, SIDES).map((side) => {
    const players = game.teams[side], [word, kind] = outcome(game, side);
    const seats = players.slice(0, NAMED).map((name) => html("div", {}, mention(name), paid(changeOf(game, name))));
    return html(
      "div",
      { class: "team" },
      html("span", { class: `outcome ${kind}`, title: word }, sides.length > 2 ? String(game.ranks[side]) : word[0]),
      html("div", { class: "seats" }, ...seats, more(players.length - NAMED)),
    );
  });
  return html("li", { class: game.state }, ...teams, more(sides.length - SIDES), game.state === "void" ? tag("void") : "");
}

// A game as the player `name` saw it.
export function gameLine(game, name) {
  const own = game.teams.findIndex((team) => team.includes(name));
  const opponents = game.teams.filter((_, at) => at !== own).flat();
  const names = opponents.slice(0, NAMED).flatMap((opponent, at) => [at ? ", " : "", mention(opponent)]);
  const [word, kind] = outcome(game, own), change = changeOf(game, name);
  return html(
    "li",
    { class: game.state },
    html("span", { class: `outcome ${kind}` }, word),
    paid(change),
    html("span", { class: "against" }, html("span", { class: "quiet" }, "vs "), ...names, more(opponents.length - NAMED)),
    game.state === "rated" ? moveTag(change) : tag(game.state),
    html("span", { class: "quiet" }, shortDay(game.day)),
  );
}

// An id may be "constructor", which every object seems to have.
const changeOf = ({ changes }, name) => (changes && name !== null && Object.hasOwn(changes, name) ? changes[name] : null);

const paid = (change) => (change ? signed(change.change) : "");

const tag = (words) => html("span", { class: "tag" }, words);

const more = (others) => (others > 0 ? html("span", { class: "quiet" }, ` and ${others} more`) : "");

function moveTag(change) {
  if (!change?.move) return "";
  const sign = { placed: "★", promoted: "▲", demoted: "▼" }[change.move];
  return html("span", { class: "tag", title: change.move }, `${sign} `, html("bdi", {}, change.tier));
}

function outcome({ ranks }, own) {
  if (ranks.length > 2) return [`${ranks[own]} of ${ranks.length}`, ranks[own] === 1 ? "win" : ""];
  if (ranks[0] === ranks[1]) return ["Draw", ""];
  return ranks[own] === 1 ? ["Win", "win"] : ["Loss", "loss"];
}

function mention(name) {
  if (name === null) return html("i", { class: "quiet" }, "a former player");
  return html("a", { href: linkTo({ player: name }) }, html("bdi", {}, name));
}
