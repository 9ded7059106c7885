// What the page shows is in the address, so that it can be linked to and Back works.

export function place() {
  const query = new URLSearchParams(location.hash.slice(1));
  const offset = Math.min(Math.max(parseInt(query.get("offset"), 10) || 0, 0), 2 ** 31);
  return { pool: query.get("pool"), player: query.get("player"), order: query.get("order"), offset };
}

export function linkTo(changes) {
  const given = Object.entries({ ...place(), ...changes }).filter(([, value]) => value);
  return `#${new URLSearchParams(given)}`;
}

export function go(changes) {
  location.hash = linkTo(changes);
}
