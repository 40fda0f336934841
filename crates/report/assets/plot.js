// One plot: a channel with its band, or a control chart.

const FONT = getComputedStyle(document.body).fontFamily;
const [MINUTE, DAY] = [60, 86400];
/** For ticks at least so many seconds apart: the label, and the label when a larger unit turns. */
const TICKS = [
  [365 * DAY, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * DAY, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [DAY, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [MINUTE, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [1, "{HH}:{mm}:{ss}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [0.001, "{ss}.{fff}", "\n{HH}:{mm}", null, null, null, "\n{HH}:{mm}", null, 1],
];

/**
 * A date whose local fields read as UTC does at `seconds`, so that the plot shows the data's clock.
 * @param {number} seconds
 */
const dataClock = (seconds) => uPlot.tzDate(new Date(1000 * seconds), "Etc/UTC");

/**
 * The vertical range: the values in view, and as much of the band as does not squash them.
 * @param {uPlot} plot @param {?number} least @param {?number} most @param {number[]} included
 */
function verticalRange(plot, least, most, included) {
  const [expected, values] = plot.series.slice(-2);
  const known = [values.min, values.max, expected.min, expected.max, ...included].filter(Number.isFinite);
  if (!known.length) return [0, 1];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const span = high - low > 1e-12 * Math.abs(high) ? high - low : Math.abs(high) / 10 || 1;
  const [bottom, top] = [Math.max(least ?? low, low - span / 2), Math.min(most ?? high, high + span / 2)];
  return [Math.min(bottom, low) - 0.06 * span, Math.max(top, high) + 0.06 * span];
}

/** @param {number} value @param {number} step */
function tickText(value, step) {
  const units = [[1e12, "T"], [1e9, "G"], [1e6, "M"], [1e3, "k"]];
  const [size, sign] = units.find(([size]) => step >= size / 2 && step < 1e15) ?? [1, ""];
  return value ? toStep(value / size, step / size) + sign : "0";
}

/**
 * @param {object} spec
 * @param {Series} spec.series
 * @param {(?number)[][]} spec.columns
 * @param {Anomaly[]} spec.events All the series' events.
 * @param {(event: Anomaly) => boolean} spec.isOwn
 * @param {?number} spec.limit Makes it a control chart.
 * @param {number} spec.height
 * @param {boolean} spec.hasAxis
 * @param {HTMLElement} spec.holder
 * @param {HTMLElement} spec.readout
 * @param {() => number[]} spec.view
 * @param {(from: number, to: number) => void} spec.zoom
 */
function makePlot({ series, columns, events, isOwn, limit, height, hasAxis, holder, readout, view, zoom }) {
  const own = events.filter(isOwn);
  const holes = events.filter((event) => event.kind === "gap");
  const gaps = (plot, _series, _first, _last, missing) =>
    [...missing, ...holes.map(({ from, to }) => [from, to].map((x) => Math.round(plot.valToPos(x, "x", true))))]
      .sort((a, b) => a[0] - b[0]);
  const line = (name, width) => ({ stroke: () => colour(name), width, gaps, points: { show: false } });
  const axis = {
    stroke: () => colour("--muted"),
    font: `11px ${FONT}`,
    grid: { stroke: () => colour("--grid"), width: 1 },
    ticks: { show: false },
  };
  const numbers = (text) => (_plot, ticks, _axis, _space, step) => ticks.map((tick) => text(tick, step));
  const labels = hasCalendar(series) ? TICKS : numbers(toStep);

  const describe = (plot) => {
    const at = plot.cursor.idx;
    const step = (plot.scales.y.max - plot.scales.y.min) / 100;
    const [x, , , , , expected, value] = columns.map((column) => column[at] ?? null);
    const parts = [moment(series, x), value === null ? "no value" : toStep(value, step)];
    if (expected !== null) parts.push(`expected ${toStep(expected, step)}`);
    readout.textContent = x === null ? "" : parts.join("  ·  ");
  };
  const select = (plot) => {
    const { left, width } = plot.select;
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (width > 4) zoom(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  };
  const inFront = (plot) => {
    if (limit !== null) return drawLimit(plot, limit);
    traceEvents(plot, own);
    signEvents(plot, own);
  };

  const options = {
    width: holder.clientWidth,
    height,
    padding: [limit === null && own.length ? BADGE + 4 : 4, 18, hasAxis ? 0 : 6, 0],
    tzDate: dataClock,
    legend: { show: false },
    cursor: { y: false, drag: { setScale: false }, points: { show: false }, bind: { dblclick: () => null } },
    scales: {
      x: { time: hasCalendar(series), range: () => view() },
      y: { range: (plot, least, most) => verticalRange(plot, least, most, limit === null ? [] : [0, limit]) },
    },
    axes: [
      { ...axis, space: 90, size: hasAxis ? (hasCalendar(series) ? 40 : 26) : 0, values: hasAxis ? labels : () => [] },
      { ...axis, space: 22, size: 64, values: numbers(tickText) },
    ],
    series: [{}, ...[1, 2, 3, 4].map(() => line("--band", 0)), line("--expected", 1.5), line("--line", 1)],
    bands: [
      { series: [1, 2], fill: () => colour("--limits") },
      { series: [3, 4], fill: () => colour("--band") },
    ],
    hooks: {
      drawAxes: [(plot) => shadeEvents(plot, events, isOwn)],
      draw: [inFront],
      setCursor: [describe],
      setSelect: [select],
    },
  };
  const plot = new uPlot(options, columns, holder);
  let pressed = 0;
  plot.over.addEventListener("mousedown", (press) => (pressed = press.offsetX));
  plot.over.addEventListener("mouseup", ({ offsetX }) => {
    const away = ({ from, to }) => Math.max(plot.valToPos(from, "x") - offsetX, offsetX - plot.valToPos(to, "x"));
    const [nearest] = events.filter((event) => passesFilter(event) && away(event) < 6).sort((a, b) => away(a) - away(b));
    if (nearest && Math.abs(offsetX - pressed) < 3) choose(nearest);
  });
  return plot;
}
