// The report's data, and the one way that elements are made: their children are text or elements,
// never markup.

/**
 * @typedef {{name: string, x: string, figures: string[], origin: number, unit: number}} Trace
 * @typedef {{name: string, models: string[], axis: string, rows: number, thinning: number, channel_count: number,
 *   channels: Trace[], places: number[], statistic: ?Trace,
 *   heat_map: ?{names: string[], left_out: number, x: number[], cells: string}}} Series
 * @typedef {{id: string, series: number, kind: string, cluster: ?number, incident: ?string, from: number, to: number,
 *   rows: number[], channels: number[], main: number, size: ?number, weight: number,
 *   summary: string, evidence: string[]}} Anomaly
 * @typedef {{rows: number, shape: number[], quantiles: number[]}} Member
 * @typedef {{cluster: number, name: ?string, words: string, count: number, members: Member[]}} Kind
 */

/**
 * @type {{title: string, notes: string[], statistic: ?{name: string, limit: number},
 *   series: Series[], event_count: number, events: Anomaly[], incidents: Object<string, string>, kinds: Kind[],
 *   live: ?Live}}
 */
const data = JSON.parse(document.getElementById("data").textContent);

// Series that are named for files lose the folders that they all share.
const sharedFolder = data.series.reduce((folder, { name }) => {
  while (!name.startsWith(folder)) folder = folder.replace(/[^/\\]*.$/u, "");
  return folder;
}, data.series.length > 1 ? (data.series[0].name.match(/^.*[/\\](?=[^/\\]+\.\w+$)/u)?.[0] ?? "") : "");
data.series.forEach((series) => (series.name = series.name.slice(sharedFolder.length)));

/** @type {{chosen: ?Anomaly, filter: string}} */
const state = { chosen: null, filter: "" };

/** @param {string} id */
const byId = (id) => document.getElementById(id);

/**
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node|string)} children
 */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * A trace's positions, then in the order they are drawn its limits and its usual range, each top
 * first, what was expected and its values. Null stands for what is missing.
 * @param {Trace} trace
 * @returns {(?number)[][]}
 */
function unpack(trace) {
  const bytes = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer;
  const x = Array.from(new Float64Array(bytes(trace.x)));
  const column = (text) => {
    const packed = new Float32Array(bytes(text));
    return x.map((_, i) => (Number.isFinite(packed[i]) ? trace.origin + trace.unit * packed[i] : null));
  };
  return [x, ...trace.figures.slice(0, 6).map(column).reverse()];
}

/** How each part of a row follows from its value, its trend, and its trend with its season. */
const PARTS = {
  trend: (_value, trend) => trend,
  season: (_value, trend, both) => both - trend,
  remainder: (value, _trend, both) => value - both,
};

/**
 * One of a trace's `PARTS`, as `unpack` would give it if that were its values.
 * @param {Trace} trace @param {string} part
 */
function unpackPart(trace, part) {
  const [value, trend, both] = [trace.figures[0], ...trace.figures.slice(6)];
  const [x, none, ...own] = unpack({ ...trace, figures: [both, trend, value, ""] });
  const rows = x.map((_, i) => own.map((column) => column[i]));
  return [x, ...Array(5).fill(none), rows.map((row) => (row.includes(null) ? null : PARTS[part](...row)))];
}

/** @param {number[]} values */
function median(values) {
  return [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];
}

/**
 * What an event is filtered by: its cluster, or else its sort.
 * @param {Anomaly} event
 */
const groupOf = (event) => String(event.cluster ?? event.kind);

/** @param {Anomaly} event */
const passesFilter = (event) => !state.filter || groupOf(event) === state.filter;
