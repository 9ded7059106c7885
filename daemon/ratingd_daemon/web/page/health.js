// Says how fresh the board is, and when it cannot be trusted.

import { $, count, figures, setText } from "./dom.js";

const STATES = { empty: "Empty", settled: "Settled", updating: "Updating", stale: "Stale", closed: "Closed", unreadable: "Unreadable" };

export function showLink(state, notice = "") {
  $("#link").dataset.state = state;
  setText($("#link"), state[0].toUpperCase() + state.slice(1));
  setText($("#notice"), notice);
  $("#notice").hidden = !notice;
}

export function showStatus(status) {
  const failing = status.state === "stale" || status.state === "unreadable";
  const healthy = status.state === "closed" ? "closed" : "live";
  showLink(failing ? "stale" : healthy, failing ? `This board is stale: ${status.reason}.` : "");
  setText($("#model"), describeModel(status));
  $("#health dl").replaceChildren(...figures([
    ["State", STATES[status.state]],
    ["Delay", duration(status.unrated_seconds)],
    ["Unread results", count(status.lag)],
    ["Solver error", points(status.estimated_error)],
    ["Players", count(status.players)],
    ["Version", count(status.version)],
  ]));
}

export function clearStatus() {
  setText($("#totals"), "");
  setText($("#model"), "");
  $("#health dl").replaceChildren(...figures([["State", "Unknown"]]));
}

function describeModel({ settings, auto }) {
  if (!settings) return "";
  if (settings.model === "paper") return "The paper model: one rating for each player, fitted to the whole history.";
  const values = ["drift", "experience", "gamma"].filter((name) => auto.includes(name))
    .map((name) => `${name} ${Number(settings[name].toPrecision(2))}`);
  const tuning = auto.length ? ` It tunes itself${values.length ? `, and now has ${values.join(", ")}` : ""}.` : "";
  return `The dynamic model: skill may change from day to day.${tuning}`;
}

function duration(seconds) {
  if (!seconds) return "none";
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${count(Math.round(seconds / size))} ${unit}`;
}

function points(error) {
  if (error === null) return "–";
  return error < 0.01 ? "< 0.01 pt" : `${error.toFixed(2)} pt`;
}
