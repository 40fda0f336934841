// Numbers, times and kinds as people read them.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const SORTS = {
  point: { sign: "○", words: "Single points" },
  "level-shift": { sign: "↕", words: "Lasting changes" },
  gap: { sign: "∅", words: "Gaps" },
};
const OTHER_SORT = { sign: "!", words: "Other anomalies" };
const COLOURS = 7;

/** @param {number} value @param {number} digits */
function number(value, digits = 6) {
  const size = Math.abs(value);
  const notation = size >= 1e15 || (size > 0 && size < 1e-5) ? "scientific" : "standard";
  return (value + 0).toLocaleString("en", { maximumSignificantDigits: digits, notation }).replace("E", "e");
}

/**
 * `value` with enough digits to tell it from one `step` away.
 * @param {number} value @param {number} step
 */
function toStep(value, step) {
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 2;
  return Math.abs(value) < step / 1000 ? "0" : number(value, Math.min(Math.max(digits || 1, 1), 15));
}

/** @param {number} count @param {string} thing */
const counted = (count, thing) => `${number(count, 15)} ${thing}${count === 1 ? "" : "s"}`;

/** @param {Series} series */
const hasCalendar = (series) => series.axis === "utc" || series.axis === "civil";

/** @param {number} seconds */
function day(seconds) {
  const date = new Date(1000 * seconds);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

/** @param {Series} series @param {number} x */
function moment(series, x) {
  const date = new Date(Math.round(1000 * x));
  if (!hasCalendar(series) || Number.isNaN(date.getTime())) {
    return (series.axis === "rows" ? "row " : "at ") + number(x, 12);
  }
  const clock = date.toISOString().slice(-13, -1).replace(/(:00)?\.000$/, "");
  return `${WEEKDAYS[date.getUTCDay()]} ${day(x)}, ${clock}`;
}

/** @param {number} length In seconds. */
function duration(length) {
  const units = [[86400, "days"], [3600, "hours"], [60, "minutes"], [1, "seconds"]];
  const [size, name] = units.find(([size]) => length >= 2 * size) ?? [0.001, "ms"];
  return `${number(length / size, 2)} ${name}`;
}

/** @param {?number} size */
const times = (size) => (size === null ? "" : size > 9999 ? ">9,999×" : `${number(size, 2)}×`);

/** @param {string} text */
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The sign, the colour and the words of each cluster. */
const clusterLooks = new Map(
  data.kinds.map((kind, place) => [
    String(kind.cluster),
    {
      sign: String(kind.cluster),
      colour: `--kind-${place % COLOURS}`,
      words: kind.name ?? capitalised(kind.words || `cluster ${kind.cluster}`),
    },
  ]),
);

/**
 * @param {string} group
 * @returns {{sign: string, colour: string, words: string}}
 */
function lookOf(group) {
  const colour = group in SORTS ? `--${group}` : "--point";
  return clusterLooks.get(group) ?? { ...(SORTS[group] ?? OTHER_SORT), colour };
}

/** @param {HTMLElement} made @param {string} group */
function coloured(made, group) {
  made.style.setProperty("--colour", `var(${lookOf(group).colour})`);
  return made;
}

/** @param {string} group */
function badge(group) {
  const { sign, words } = lookOf(group);
  return coloured(element("span", { className: "badge", title: words }, sign), group);
}

/**
 * When an event began and what happened, as two lines.
 * @param {Anomaly} event
 */
function account(event) {
  const series = data.series[event.series];
  const where = data.series.length > 1 ? [element("bdi", { className: "muted" }, ` · ${series.name}`)] : [];
  return [
    element("span", { className: "when" }, capitalised(moment(series, event.from))),
    ...where,
    element("span", { className: "what", title: `Evidence: ${event.evidence.join(", ")}` }, event.summary),
  ];
}
