// Events on a plot: shading behind the lines, and colour and signs in front of them.

const BADGE = 17;

/** The theme's colours as a canvas needs them, looked up once for each theme. */
const palette = new Map();

/** @param {string} name */
function colour(name) {
  if (!palette.has(name)) {
    palette.set(name, getComputedStyle(document.documentElement).getPropertyValue(name).trim());
  }
  return palette.get(name);
}

/**
 * Calls `paint` for each event in view, with the pen set to its colour.
 * @param {uPlot} plot @param {Anomaly[]} events
 * @param {(event: Anomaly, left: number, right: number) => void} paint
 */
function forEachInView(plot, events, paint) {
  const { ctx, bbox, scales } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, 0, bbox.width, bbox.top + bbox.height + 6 * devicePixelRatio);
  ctx.clip();
  for (const event of events) {
    if (event.to < scales.x.min || event.from > scales.x.max || !passesFilter(event)) continue;
    const [from, to] = [event.from, event.to].map((x) => plot.valToPos(x, "x", true));
    const slack = Math.max(0, 3 * devicePixelRatio - (to - from)) / 2;
    ctx.fillStyle = ctx.strokeStyle = colour(lookOf(groupOf(event)).colour);
    ctx.globalAlpha = 1;
    paint(event, Math.max(from - slack, bbox.left), Math.min(to + slack, bbox.left + bbox.width));
  }
  ctx.restore();
}

/**
 * Shades the events. Those of other channels are fainter.
 * @param {uPlot} plot @param {Anomaly[]} events @param {(event: Anomaly) => boolean} isOwn
 */
function shadeEvents(plot, events, isOwn) {
  const { ctx, bbox } = plot;
  forEachInView(plot, events, (event, left, right) => {
    if (event.kind === "point" && event !== state.chosen) return;
    ctx.globalAlpha = isOwn(event) ? (event === state.chosen ? 0.24 : 0.17) : 0.06;
    ctx.fillRect(left, bbox.top, right - left, bbox.height);
  });
}

/**
 * Draws the rows of each event in its colour, and rings single points.
 * @param {uPlot} plot @param {Anomaly[]} events
 */
function traceEvents(plot, events) {
  const { ctx, data: [x, , , , values] } = plot;
  const place = (i) => [plot.valToPos(x[i], "x", true), plot.valToPos(values[i], "y", true)];
  forEachInView(plot, events, (event) => {
    if (event.kind === "gap") return;
    const [first, last] = [event.from, event.to].map((at) => plot.posToIdx(plot.valToPos(at, "x")));
    ctx.lineWidth = 1.5 * devicePixelRatio;
    ctx.lineJoin = "round";
    ctx.beginPath();
    for (let i = first; i <= last; i++) {
      if (values[i] === null) continue;
      if (first === last) ctx.arc(...place(i), 4.5 * devicePixelRatio, 0, 2 * Math.PI);
      else if (i === first || values[i - 1] === null) ctx.moveTo(...place(i));
      else ctx.lineTo(...place(i));
    }
    ctx.stroke();
  });
}

/**
 * Puts each event's sign above the plot. Where they crowd, the worst events keep theirs.
 * @param {uPlot} plot @param {Anomaly[]} events
 */
function signEvents(plot, events) {
  const { ctx, bbox } = plot;
  const size = BADGE * devicePixelRatio;
  const rank = (event) => (event === state.chosen ? Infinity : event.weight);
  const signed = events.filter((event) => event.kind !== "point").sort((a, b) => rank(b) - rank(a));
  const taken = [];
  forEachInView(plot, signed, (event, left, right) => {
    const edge = size / 2;
    const middle = Math.min(Math.max((left + right) / 2, bbox.left + edge), bbox.left + bbox.width - edge);
    if (taken.some((other) => Math.abs(other - middle) < size)) return;
    taken.push(middle);
    const height = bbox.top - 0.6 * size;
    ctx.beginPath();
    ctx.arc(middle, height, edge, 0, 2 * Math.PI);
    ctx.fill();
    ctx.fillStyle = colour("--on-kind");
    ctx.font = `700 ${0.6 * size}px ${FONT}`;
    ctx.textAlign = "center";
    ctx.textBaseline = "middle";
    ctx.fillText(lookOf(groupOf(event)).sign, middle, height + 0.03 * size);
  });
}

/**
 * Draws the dashed line of a control chart.
 * @param {uPlot} plot @param {number} limit
 */
function drawLimit(plot, limit) {
  const { ctx, bbox } = plot;
  const y = plot.valToPos(limit, "y", true);
  ctx.save();
  ctx.strokeStyle = colour("--point");
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([5 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  ctx.moveTo(bbox.left, y);
  ctx.lineTo(bbox.left + bbox.width, y);
  ctx.stroke();
  ctx.restore();
}
