// Keeps the page in step with its address and with the pool's event stream.

import { get, hasToken, listen, paced, setToken } from "./api.js";
import { PAGE, clearBoard, showBoard, showEmpty } from "./board.js";
import { $, fillWith, html } from "./dom.js";
import { showLatest } from "./games.js";
import { clearStatus, showLink, showStatus } from "./health.js";
import { go, linkTo, place } from "./place.js";
import { openPlayer, showPlayer } from "./player.js";
import "./search.js";
import { showSpread } from "./spread.js";

const RETRY = 1500; // ms
const LIST_EVERY = 10_000; // ms; pools come and go while a daemon runs
let pools = [], listedAt = 0, shown = {}, view = null, status = null, connection = null, retry = null;

// Reads the board, the player and the games together, so that they agree.
const refresh = paced(async () => {
  const wanted = shown, { pool, offset, player } = wanted;
  const spread = pool && (await get(`pools/${pool}/spread`));
  if (!spread || wanted !== shown) return;
  const { tiers } = spread;
  const order = tiers.length && wanted.order !== "rating" ? "points" : "rating";
  const decimals = decimalsFor(status ?? pools.find((entry) => entry.pool === pool));
  const read = async (route, query) => player && get(`pools/${pool}/${route}`, { player, decimals, ...query }).catch((error) => {
    if (error.status !== 400) throw error; // no player has such an id
  });
  // These come from the daemon's memory. One that is loading has all the rest, and a closed pool has none.
  const optional = (reading) => reading.catch((error) => void (error.status === 409 || refresh()));
  const [board, found, past, skill, recent] = await Promise.all([
    get(`pools/${pool}/board`, { offset, limit: PAGE, order, decimals }),
    read("player", { order }),
    read("history"),
    optional(read("curve")),
    optional(player ? read("games", { limit: 7 }) : get(`pools/${pool}/games`, { limit: 15 })),
  ]);
  if (!board || wanted !== shown) return;
  if (offset && offset >= board.ranked) {
    return location.replace(linkTo({ offset: Math.max(board.ranked - PAGE, 0) }));
  }
  view = { order, decimals, tiers };
  $("main").classList.toggle("has-ladder", tiers.length > 0);
  showBoard(board, view);
  if (status) showEmpty(status);
  showSpread(player ? null : spread);
  showLatest(player ? [] : recent?.games ?? []);
  if (player) showPlayer(found, { ...past, curve: skill?.curve ?? [], games: recent?.games ?? [] }, view);
}, 1000);

// Whole numbers on the usual scale, where a rating is in doubt by tens. A finer scale needs more.
function decimalsFor(pool) {
  const points = pool?.settings?.scale.points ?? 400;
  return Math.min(Math.max(Math.ceil(Math.log10(100 / points)), 0), 6);
}

function handle(event, data) {
  if (event === "update") {
    refresh();
  } else if (event === "status") {
    // Turning a ladder on or off changes no rating, so no update tells of it.
    if (JSON.stringify(data.ladder) !== JSON.stringify(status?.ladder)) refresh();
    showStatus((status = data));
    showEmpty(status);
    if (Date.now() > listedAt + LIST_EVERY) listPools().catch(() => {}); // the stream reports faults
  } else if (event === "unavailable") {
    showDisconnected("The service cannot reach its data");
  }
}

function showDisconnected(cause) {
  showLink("disconnected", `${cause}. What you see may be out of date; trying again.`);
  clearStatus();
}

// Follows the pool in the address. A hidden tab lets go of its stream, as browsers allow only a few.
async function connect() {
  clearTimeout(retry);
  connection?.abort();
  const own = (connection = new AbortController());
  try {
    if (!pools.length) await loadPools();
    if (own !== connection || document.hidden) return;
    await listen(`pools/${shown.pool}/updates`, own, handle);
    throw new Error("the stream ended");
  } catch (error) {
    if (own !== connection) return;
    if (error.status === 401) return askForToken();
    if (error.status === 404) pools = [];
    showDisconnected(error.status === 503 ? "The service is busy or cannot reach its data" : "The connection is lost");
    if (error.status === 503 && shown.pool) refresh(); // perhaps only streams are full
    retry = setTimeout(connect, RETRY * (1 + Math.random()));
  }
}

async function listPools() {
  listedAt = Date.now();
  const served = (await get("pools")).pools, named = place().pool;
  pools = named && !served.some(({ pool }) => pool === named) ? [...served, ...await unlisted(named)] : served;
  const names = new Set([...pools.map(({ pool }) => pool), shown.pool].filter(Boolean));
  fillWith($("#pool"), ...[...names].map((name) => html("option", {}, name)));
  $("#pool").value = shown.pool;
}

// A closed pool is not listed, but a link to it still shows its last board.
async function unlisted(name) {
  const found = await get(`pools/${encodeURIComponent(name)}`).catch((error) => {
    if (error.status !== 400) throw error; // no pool has such a name
  });
  return found?.pool === name ? [found] : [];
}

async function loadPools() {
  shown = {};
  await listPools();
  showPrivate(false);
  follow();
}

function showPrivate(locked) {
  $("#login").hidden = !locked;
  for (const part of ["main", "#pool", "#search"]) $(part).hidden = locked;
}

function askForToken() {
  [pools, shown] = [[], {}];
  showPrivate(true);
  showLink("locked");
  $("#login-error").textContent = hasToken() ? "That token was refused." : "";
  $("#token").focus();
}

const isListed = (name) => name === shown.pool || pools.some(({ pool }) => pool === name);

// The pool to open on: one that is in use if there is any, and a ladder before the others.
function firstPool() {
  const used = pools.filter(({ state }) => state !== "empty");
  return used.find(({ ladder }) => ladder) ?? used.find(({ players }) => players) ?? used[0]
    ?? pools.find(({ ladder }) => ladder) ?? pools[0];
}

// Shows what the address names. Returns whether that is another pool.
function follow() {
  if (!isListed(place().pool)) {
    const { pool } = firstPool();
    history.replaceState(null, "", linkTo(place().pool ? { pool, player: null, offset: 0 } : { pool }));
  }
  const before = shown;
  shown = place();
  const otherPool = shown.pool !== before.pool;
  if (otherPool) {
    status = null;
    $("#pool").value = shown.pool;
    clearBoard();
    showSpread(null);
    showLatest([]);
    clearStatus();
  }
  if (otherPool || shown.player !== before.player) {
    openPlayer(shown.player);
    if (shown.player && before.pool) $("#player-name").focus();
  }
  document.title = [shown.player, shown.pool, "ratingd"].filter(Boolean).join(" · ");
  refresh(true);
  return otherPool;
}

function closePlayer() {
  const row = $('#rows [aria-current="true"] a');
  go({ player: null });
  (row ?? $("#query")).focus();
}

$("#pool").onchange = () => go({ pool: $("#pool").value, player: null, order: null, offset: 0 });
$("#close").onclick = closePlayer;
$("#locate").onclick = async () => {
  const query = { player: shown.player, window: PAGE, order: view.order };
  const rows = await get(`pools/${shown.pool}/around`, query).catch(() => null);
  if (rows) go({ offset: rows.offset });
  $("#board").scrollIntoView({ block: "nearest" });
};
$("#login").onsubmit = (event) => {
  event.preventDefault();
  setToken($("#token").value);
  $("#token").value = "";
  connect();
};
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && shown.player && !event.target.matches("input, select")) closePlayer();
});
addEventListener("hashchange", async () => {
  if (pools.length && !isListed(place().pool)) await listPools().catch(() => {}); // it may be new
  if (pools.length && follow()) connect();
});
document.addEventListener("visibilitychange", () => $("#login").hidden && connect());
connect();
