// The view of one player.

import { lineChart } from "./chart.js";
import { $, count, counted, figures, fillWith, html, record, setText, shortDay } from "./dom.js";
import { gameLine } from "./games.js";
import { standing } from "./tiers.js";

const MOST_DAYS = 1000; // of a curve; the chart has no room to tell more apart
const CAUSES = { game: "a game", void: "a game taken back", ban: "a refund", unban: "a refund reversed", merge: "linked accounts" };

export function openPlayer(name) {
  $("#player").hidden = !name;
  setText($("#player-name bdi"), name ?? "");
  for (const part of ["#rated", "#unrated", "#provisional", "#locate"]) $(part).hidden = true;
}

export function showPlayer(player, { points = [], changes = [], curve, games }, { decimals, tiers }) {
  $("#rated").hidden = !player;
  $("#unrated").hidden = Boolean(player);
  $("#provisional").hidden = !player?.provisional;
  $("#locate").hidden = !player?.rank;
  if (!player) return;
  if (tiers.length) {
    fillWith($("#standing"), ...standing(player, tiers));
    $("#standing").dataset.metal = $("#standing .badge").dataset.metal;
  }
  fillWith($("#figures"), ...figures([
    ["Rank", player.rank ? count(player.rank) : "–"],
    ["Percentile", player.rank ? String(Math.floor(player.percentile)) : "–"],
    ["Rating", `${player.rating.toFixed(decimals)} ±${player.deviation.toFixed(decimals)}`],
    ["Games", count(player.games)],
    ["W–D–L", record(player)],
    ["Last played", player.last_played ? shortDay(player.last_played) : "never"],
  ]));
  if (curve.length) showCurve(curve);
  else showRatings(points, player);
  showPoints(tiers.length ? changes : []);
  const lines = games.map((game) => gameLine(game, player.player));
  fillWith($("#games"), ...(lines.length ? lines : [html("li", { class: "quiet" }, "None to show")]));
}

function showCurve(curve) {
  const every = Math.ceil(curve.length / MOST_DAYS);
  const steps = curve.filter((_, at) => !at || (curve.length - 1 - at) % every === 0).map(({ day, skill, low, high }) => (
    { at: Date.parse(day), value: skill, low, high, label: `${shortDay(day)}: ${skill}, likely ${low} to ${high}` }
  ));
  const ends = [curve.length > 1 ? shortDay(curve[0].day) : "", shortDay(curve.at(-1).day)];
  setText($("#chart-title"), "Skill over time");
  fillWith($("#chart"), lineChart(steps, { name: "Skill", ends, height: 176 }));
  setText($("#chart-note"), "With hindsight. The shading is the 95% band.");
}

// Where the model has no curve: the ratings as they were published.
function showRatings(points, player) {
  const steps = points.map((point, at) => (
    { at, value: point.rating, label: describe(point), kind: point.taken_back || point.restored ? "revised" : "" }
  ));
  steps.push({ at: steps.length, value: player.rating, label: `Now: ${player.rating}` });
  const ends = [points.length ? `after ${counted(points[0].games, "game")}` : "", "now"];
  const notes = [["taken_back", "taken back"], ["restored", "restored"]]
    .map(([field, verb]) => [points.reduce((sum, point) => sum + point[field], 0), verb])
    .filter(([total]) => total)
    .map(([total, verb]) => `${counted(total, "game")} ${verb}`);
  setText($("#chart-title"), "Rating history");
  fillWith($("#chart"), lineChart(steps, { name: "Rating history", ends, height: 176 }));
  setText($("#chart-note"), notes.length ? `Rings mark ${notes.join(" and ")}.` : "");
}

function describe(point) {
  const changes = [[point.played, "played"], [point.taken_back, "taken back"], [point.restored, "restored"]]
    .filter(([games]) => games)
    .map(([games, verb]) => `${counted(games, "game")} ${verb}`);
  return [`${new Date(point.time).toLocaleString()}: ${point.rating}`, ...changes].join(", ");
}

function showPoints(changes) {
  $("#points").hidden = !changes.length;
  if (!changes.length) return;
  const steps = changes.map(({ cause, before, after }, at) => (
    { at: at + 1, value: after, label: `${before} to ${after}, by ${CAUSES[cause] ?? cause}`, kind: cause === "game" ? "" : "revised" }
  ));
  steps.unshift({ at: 0, value: changes[0].before, label: String(changes[0].before) });
  const ends = [`${counted(changes.length, "change")} ago`, "now"];
  const others = new Set(changes.filter(({ cause }) => cause !== "game").map(({ cause }) => CAUSES[cause] ?? cause));
  fillWith($("#points-chart"), lineChart(steps, { name: "Points", ends, height: 110 }));
  setText($("#points-note"), others.size ? `Rings mark ${[...others].join(" and ")}.` : "");
}
