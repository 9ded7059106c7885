// The charts, as SVG.

import { counted, svg } from "./dom.js";

const [WIDTH, LEFT, RIGHT, TOP, FOOT] = [386, 38, 378, 8, 20];

// A line through `steps`, each { at, value, label } and perhaps a `kind` and a band from `low` to `high`.
// `ends` are the words under its two ends.
export function lineChart(steps, { name, ends, height }) {
  const ticks = ticksFor(steps.flatMap((step) => [step.low ?? step.value, step.high ?? step.value]), height / 30);
  const [first, last] = [steps[0], steps.at(-1)];
  const x = ({ at }) => (last.at > first.at ? LEFT + ((RIGHT - LEFT) * (at - first.at)) / (last.at - first.at) : RIGHT);
  const y = (value) => height - FOOT - ((height - FOOT - TOP) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]);
  // A lone step is drawn level across the chart.
  const trace = (field) => [`${LEFT},${y(first[field])}`, ...steps.map((step) => `${x(step)},${y(step[field])}`)];
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": `${name}, from ${first.value} to ${last.value}` },
    ...ticks.flatMap((tick) => [
      svg("line", { x1: LEFT, x2: RIGHT, y1: y(tick), y2: y(tick) }),
      svg("text", { x: LEFT - 6, y: y(tick) + 4, "text-anchor": "end" }, String(tick)),
    ]),
    svg("text", { x: LEFT, y: height - 4 }, ends[0]),
    svg("text", { x: RIGHT, y: height - 4, "text-anchor": "end" }, ends[1]),
    "low" in first ? svg("polygon", { class: "band", points: [...trace("high"), ...trace("low").reverse()].join(" ") }) : "",
    svg("polyline", { points: trace("value").join(" ") }),
    ...steps.map((step) => {
      const kind = step.kind || (step === last ? "now" : "");
      return svg("circle", { cx: x(step), cy: y(step.value), r: 4, class: kind }, svg("title", {}, step.label));
    }),
  );
}

// A bar for each of `bins`: { low, high, players }.
export function histogram(bins) {
  const [height, margin] = [100, 18];
  const most = Math.max(...bins.map((bin) => bin.players), 1);
  const [low, high] = [bins[0].low, bins.at(-1).high];
  const x = (value) => margin + ((WIDTH - 2 * margin) * (value - low)) / (high - low);
  const bars = bins.map((bin) => {
    const size = bin.players && Math.max(((height - FOOT - TOP) * bin.players) / most, 1.5);
    const box = { x: x(bin.low) + 0.5, width: x(bin.high) - x(bin.low) - 1, y: height - FOOT - size, height: size, rx: 1.5 };
    return svg("rect", box, svg("title", {}, `${bin.low} to ${bin.high}: ${counted(bin.players, "player")}`));
  });
  const ticks = ticksFor([low, high], 7).filter((tick) => tick >= low && tick <= high);
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": `Ratings run from ${low} to ${high}` },
    svg("line", { x1: 0, x2: WIDTH, y1: height - FOOT, y2: height - FOOT }),
    ...bars,
    ...ticks.map((tick) => svg("text", { x: x(tick), y: height - 4, "text-anchor": "middle" }, String(tick))),
  );
}

// Round values that span `values`, in about `gaps` steps or fewer.
function ticksFor(values, gaps) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = (high - low || 2) / gaps;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  const flat = low === high ? 1 : 0;
  const [first, last] = [Math.floor(low / step) - flat, Math.ceil(high / step) + flat];
  return Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toFixed(6)));
}
