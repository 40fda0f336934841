// The card of one series: its plots, which zoom together, and an overview of where they are.

/** An event is shown with this many times its length on each side, and at least this many rows. */
const MARGIN_LENGTHS = 2;
const MARGIN_ROWS = 60;
const FEWEST_ROWS = 5;

class SeriesCard {
  /** @param {Series} series @param {Anomaly[]} events */
  constructor(series, events) {
    this.series = series;
    this.events = events;
    /** @type {uPlot[]} */
    this.plots = [];
    const x = unpack({ ...series.channels[0], figures: [] })[0];
    this.whole = x.length > 1 && x.at(-1) > x[0] ? [x[0], x.at(-1)] : [(x[0] ?? 0) - 1, (x[0] ?? 0) + 1];
    this.view = this.whole;
    this.step = (this.whole[1] - this.whole[0]) / Math.max(series.rows, 1);

    const button = (text, label, act) => element("button", { type: "button", ariaLabel: label, onclick: act }, text);
    this.reset = button("Show all", "Show all", () => this.zoom(...this.whole));
    const zooms = [button("−", "Zoom out", () => this.scale(2)), button("+", "Zoom in", () => this.scale(0.5))];
    const has = (figure) => series.channels.some((trace) => trace.figures[figure]);
    const parts = button("Parts", "Trend, season and remainder", () => {
      parts.ariaPressed = String(parts.ariaPressed !== "true");
      this.element.querySelectorAll(".part").forEach((part) => (part.hidden = parts.ariaPressed !== "true"));
    });
    Object.assign(parts, { ariaPressed: "false", hidden: !has(6), title: "Trend, season and remainder" });
    const key = [["value", "", 0], ["expected", "expected", 1], ["usual range", "band", 2], ["limits", "limits", 4]]
      .filter(([, , figure]) => has(figure))
      .map(([text, className]) => element("span", { className }, text));
    const bar = element(
      "div",
      { className: "bar" },
      element("h2", {}, element("bdi", {}, series.name === "series" ? counted(series.channel_count, "channel") : series.name)),
      element("div", { className: "key" }, ...key),
      element("div", { className: "zoom" }, parts, ...zooms, this.reset),
    );
    const models = series.models.map((model) => element("p", { className: "model" }, model));
    const [figures, all] = this.makeFigures();
    this.figures = figures;
    this.heatMap = series.heat_map && new HeatMap(series, (x) => this.look(x));
    const maps = this.heatMap ? [this.heatMap.element] : [];
    this.element = element("section", { className: "series card" }, bar, ...models, ...maps, ...all, this.makeOverview(), this.makeHint());
    this.zoom(...this.whole);
  }

  /** The figure of each channel, by its place in the series, and all the figures in order. */
  makeFigures() {
    const { channels, statistic } = this.series;
    const height = channels.length > 1 ? 92 : data.series.length > 1 ? 200 : 310;
    const specs = channels.map((trace, place) => [trace, this.series.places[place]]).map(([trace, channel]) => ({
      channel,
      trace,
      name: channels.length > 1 ? trace.name.replace(/^\d+$/, "channel $&") : "",
      isOwn: (event) => event.channels.includes(channel),
      limit: null,
      height: channels.length > 1 && this.events.some((event) => event.main === channel) ? 1.5 * height : height,
    }));
    // The channels with most to show come first.
    const weight = ({ channel, isOwn }) =>
      this.events.filter(isOwn).reduce((sum, event) => sum + event.weight * (event.main === channel ? 2 : 1), 0);
    specs.sort((a, b) => weight(b) - weight(a));
    if (statistic) specs.push({ ...data.statistic, trace: statistic, isOwn: () => true, height: 120 });
    const figure = ({ trace, name, height, part, ...spec }, hasAxis) => {
      const [holder, readout] = [element("div"), element("output", { ariaLive: "off" })];
      height += hasAxis ? 34 : 0;
      holder.style.height = `${height}px`;
      const shared = { series: this.series, events: this.events, view: () => this.view, zoom: this.zoom.bind(this) };
      whenNear(holder, () => {
        const columns = part ? unpackPart(trace, part) : unpack(trace);
        const plot = makePlot({ ...spec, ...shared, columns, height, hasAxis, holder, readout });
        plot.over.addEventListener("dblclick", () => this.zoom(...this.whole));
        new ResizeObserver(() => holder.clientWidth && plot.setSize({ width: holder.clientWidth, height })).observe(holder);
        this.plots.push(plot);
      });
      const caption = element("figcaption", {}, element("strong", {}, name), readout);
      return element("figure", { className: part ? "plot part" : "plot", hidden: Boolean(part) }, caption, holder);
    };
    const own = specs.map((spec, place) => figure(spec, place === specs.length - 1 || place % 4 === 3));
    const parts = (spec) =>
      Object.keys(spec.trace.figures[6] ? PARTS : {}).map((part) =>
        figure({ ...spec, part, name: `${spec.name} ${part}`.trim(), isOwn: () => false, height: 92 }, false));
    return [new Map(specs.map((spec, place) => [spec.channel, own[place]])), specs.flatMap((spec, place) => [own[place], ...parts(spec)])];
  }

  makeOverview() {
    this.ticks = element("canvas", { width: 1200, height: 1 });
    this.window = element("div");
    const overview = element("div", { className: "overview", title: "The whole series" }, this.ticks, this.window);
    overview.onpointerdown = overview.onpointermove = (pointer) => {
      if (!pointer.buttons) return;
      const { left, width } = overview.getBoundingClientRect();
      const middle = this.whole[0] + ((pointer.clientX - left) / width) * (this.whole[1] - this.whole[0]);
      const half = (this.view[1] - this.view[0]) / 2;
      this.zoom(middle - half, middle + half);
    };
    return overview;
  }

  makeHint() {
    const { thinning, axis } = this.series;
    const use = element("span", {}, "Drag to zoom, click an event to look at it, or move along the bar above. ");
    const zone = axis === "utc" ? "Times are in UTC. " : "";
    const thinned = thinning > 1 ? `Of every ${number(thinning)} calm rows, the lowest and the highest are drawn.` : "";
    return element("p", { className: "hint" }, use, zone, thinned);
  }

  /** How far through the whole series `x` lies, from 0 to 1. @param {number} x */
  share(x) {
    return (x - this.whole[0]) / (this.whole[1] - this.whole[0]);
  }

  /** @param {number} from @param {number} to */
  zoom(from, to) {
    const [first, last] = this.whole;
    const length = Math.max(to - from, FEWEST_ROWS * this.step, 1e-12 * Math.abs(last));
    const start = Math.max(first, Math.min((from + to - length) / 2, last - length));
    const isWhole = length >= last - first;
    this.view = isWhole ? this.whole : [start, start + length];
    const [left, right] = this.view.map((x) => 100 * this.share(x));
    Object.assign(this.window.style, { left: `${left}%`, width: `${right - left}%` });
    this.reset.disabled = this.window.hidden = isWhole;
    this.plots.forEach((plot) => plot.setScale("x", { min: this.view[0], max: this.view[1] }));
    this.heatMap?.draw(this.view);
  }

  /** Chooses the event at `x`, or one that is a few pixels from it. @param {number} x */
  look(x) {
    const away = ({ from, to }) => Math.max(from - x, x - to);
    const [nearest] = this.events.filter(passesFilter).sort((a, b) => away(a) - away(b));
    if (nearest && away(nearest) < (this.view[1] - this.view[0]) / 150) choose(nearest);
  }

  /** @param {number} factor */
  scale(factor) {
    const [middle, half] = [(this.view[0] + this.view[1]) / 2, (factor * (this.view[1] - this.view[0])) / 2];
    this.zoom(middle - half, middle + half);
  }

  /** @param {Anomaly} event */
  show(event) {
    const margin = Math.max(MARGIN_LENGTHS * (event.to - event.from), MARGIN_ROWS * this.step * Math.sqrt(this.series.thinning));
    this.zoom(event.from - margin, event.to + margin);
    (this.figures.get(event.main) ?? this.element).scrollIntoView({ block: "nearest" });
  }

  /** Draws it again, after the theme, the filter or the chosen event has changed. */
  repaint() {
    const pen = this.ticks.getContext("2d");
    pen.clearRect(0, 0, this.ticks.width, 1);
    for (const event of this.events.filter(passesFilter)) {
      const [left, right] = [event.from, event.to].map((x) => this.ticks.width * this.share(x));
      pen.fillStyle = colour(lookOf(groupOf(event)).colour);
      pen.fillRect(left - 1, 0, right - left + 2, 1);
    }
    this.plots.forEach((plot) => plot.redraw(false));
    this.heatMap?.draw(this.view);
  }
}

/**
 * Calls `build` once `holder` is near the screen, or about to be printed, so that hundreds of
 * plots open as fast as one.
 * @param {HTMLElement} holder @param {() => void} build
 */
function whenNear(holder, build) {
  const once = () => {
    observer.disconnect();
    if (!holder.firstChild) build();
  };
  const watch = (entries) => entries.some((entry) => entry.isIntersecting) && once();
  const observer = new IntersectionObserver(watch, { rootMargin: "1500px" });
  observer.observe(holder);
  addEventListener("beforeprint", () => holder.clientWidth && once());
}
