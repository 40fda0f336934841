// The gallery of kinds: for each, its members' shapes and their ECDFs.

const [WIDTH, HEIGHT] = [150, 104];
const BOX = { left: 30, right: WIDTH - 4, top: 18, bottom: HEIGHT - 16 };
/** Ordinary noise stays within this many standard deviations. */
const NOISE = 3;

/** @param {string} tag @param {object} attributes @param {...(Node|string)} children */
function drawn(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.append(...children);
  return made;
}

/**
 * A small chart of one line for each member, the firmest on top.
 * @param {string} title @param {number[][]} ranges Horizontal, then vertical.
 * @param {string[][]} labels Of the ends of those ranges.
 * @param {number[][][]} lines
 * @param {(x: Function, y: Function, path: Function) => Node[]} backdrop
 */
function smallChart(title, [across, up], labels, lines, backdrop) {
  const along = ([low, high], start, end) => (value) => start + ((value - low) / (high - low)) * (end - start);
  const [x, y] = [along(across, BOX.left, BOX.right), along(up, BOX.bottom, BOX.top)];
  const path = (points, look) =>
    drawn("path", { class: look, d: `M${points.map(([a, b]) => `${x(a).toFixed(1)} ${y(b).toFixed(1)}`).join("L")}h0` });
  const text = (words, x, y, anchor) => drawn("text", { x, y, "text-anchor": anchor }, words);
  return drawn(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
    text(title, BOX.left, 9, "start"),
    ...backdrop(x, y, path),
    path([[across[0], up[1]], [across[0], up[0]], [across[1], up[0]]], "rule"),
    ...lines.map((points, place) => path(points, place ? "other" : "firmest")).reverse(),
    text(labels[0][0], BOX.left, HEIGHT - 3, "start"),
    text(labels[0][1], BOX.right, HEIGHT - 3, "end"),
    text(labels[1][0], BOX.left - 4, BOX.bottom, "end"),
    text(labels[1][1], BOX.left - 4, BOX.top + 7, "end"),
  );
}

/** @param {Member[]} members */
function kindCharts(members) {
  const sizes = [
    Math.min(-NOISE, ...members.map((member) => member.quantiles[0])),
    Math.max(NOISE, ...members.map((member) => member.quantiles.at(-1))),
  ];
  const sizeLabels = sizes.map((size) => (Math.abs(size) < 1000 ? `${Math.round(size)}σ` : size.toExponential(0)));
  const longest = Math.max(2, ...members.map((member) => member.rows));

  const shapes = members.map(({ shape, rows }) => shape.map((size, i) => [(i * (rows - 1)) / Math.max(shape.length - 1, 1), size]));
  const band = (_x, y) => [drawn("rect", { x: BOX.left, y: y(NOISE), width: BOX.right - BOX.left, height: y(-NOISE) - y(NOISE) })];

  const steps = ({ quantiles }) => quantiles.flatMap((size, i) => [[size, i / quantiles.length], [size, (i + 1) / quantiles.length]]);
  const ecdfs = members.map((member) => [[sizes[0], 0], ...steps(member), [sizes[1], 1]]);
  // The logistic curve is within 0.01 of the normal distribution's.
  const normal = Array.from({ length: 25 }, (_, i) => i / 4 - NOISE).map((size) => [size, 1 / (1 + Math.exp(-1.702 * size))]);
  return [
    smallChart("Shapes", [[0, longest - 1], sizes], [["0", counted(longest, "row")], sizeLabels], shapes, band),
    smallChart("ECDF", [sizes, [0, 1]], [sizeLabels, ["0", "1"]], ecdfs, (_x, _y, path) => [path(normal, "noise")]),
  ];
}

/** @param {Kind} kind */
function kindCard(kind) {
  const group = String(kind.cluster);
  const events = data.events.filter((event) => event.cluster === kind.cluster);
  const sentence = [kind.name === null ? "" : `${capitalised(kind.words)}.`];
  if (events.length && kind.members.length) {
    const isDated = events.every((event) => hasCalendar(data.series[event.series]));
    const step = cards.get(events[0].series)?.step ?? 0;
    const length = isDated
      ? duration(median(events.map((event) => event.to - event.from)) + step)
      : counted(median(kind.members.map((member) => member.rows)), "row");
    const size = times(median(events.map((event) => event.size)));
    sentence.push(`${kind.count > 1 ? "Typically" : "For"} ${length}, at ${size} the usual noise.`);
  }
  const list = () => {
    filterBy(group);
    if (events.length) choose(events[0]);
  };
  const button = element("button", { type: "button", title: "List these events", onclick: list }, counted(kind.count, "event"));
  const card = element(
    "article",
    { className: "kind card" },
    element("h3", {}, badge(group), element("bdi", {}, lookOf(group).words), button),
    element("p", {}, sentence.join(" ")),
    element("div", {}, ...(kind.members.length ? kindCharts(kind.members) : [])),
  );
  return coloured(card, group);
}
