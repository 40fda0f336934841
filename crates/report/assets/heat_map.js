// A series' channels against time: the darker, the more anomalous. The most blamed are on top.

const HEAT_ROW = 14;

class HeatMap {
  /** @param {Series} series @param {(x: number) => void} look Called with the place that is clicked. */
  constructor(series, look) {
    const { names, left_out, x, cells } = series.heat_map;
    this.x = x;
    this.count = names.length;
    this.cells = Uint8Array.from(atob(cells), (c) => c.charCodeAt(0));
    this.view = [x[0], x.at(-1)];
    this.canvas = element("canvas", { height: this.count, role: "img", ariaLabel: "Each channel's score against time" });
    this.canvas.style.height = `${this.count * HEAT_ROW}px`;
    const spoken = names.map((name) => name.replace(/^\d+$/, "channel $&"));
    const labels = element("div", { className: "names" }, ...spoken.map((name) => element("bdi", { title: name }, name)));
    const readout = element("output", { ariaLive: "off" });
    const at = ({ offsetX }) => this.view[0] + (offsetX / this.canvas.clientWidth) * (this.view[1] - this.view[0]);
    this.canvas.onpointermove = (pointer) =>
      (readout.textContent = `${spoken[Math.floor(pointer.offsetY / HEAT_ROW)] ?? ""}  ·  ${moment(series, x[this.columnAt(at(pointer))])}`);
    this.canvas.onpointerleave = () => (readout.textContent = "");
    this.canvas.onclick = (pointer) => look(at(pointer));
    const title = `How anomalous each channel is, the most blamed on top${left_out ? ` (${counted(left_out, "channel")} left out)` : ""}`;
    const caption = element("figcaption", {}, element("strong", {}, title), readout);
    this.element = element("figure", { className: "plot heat" }, caption, element("div", {}, this.canvas, labels));
    new ResizeObserver(() => this.draw(this.view)).observe(this.canvas);
  }

  /** @param {number} place */
  columnAt(place) {
    return Math.max(this.x.findLastIndex((own) => own <= place), 0);
  }

  /** Each pixel shows the highest of the columns that it covers. @param {number[]} view */
  draw(view) {
    this.view = view;
    const [width, columns] = [this.canvas.clientWidth, this.x.length - 1];
    if (!width) return;
    this.canvas.width = width;
    const pen = this.canvas.getContext("2d", { willReadFrequently: true });
    const pixel = (column) => ((this.x[column] - view[0]) / (view[1] - view[0])) * width;
    const shades = new Uint8Array(width * this.count);
    for (let column = 0; column < columns; column++) {
      const left = Math.floor(pixel(column));
      const right = Math.min(Math.max(Math.floor(pixel(column + 1)), left + 2), width);
      for (let row = 0; row < this.count; row++) {
        const shade = this.cells[row * columns + column];
        for (let i = Math.max(left, 0); shade && i < right; i++) shades[row * width + i] = Math.max(shades[row * width + i], shade);
      }
    }
    pen.fillStyle = colour("--point");
    pen.fillRect(0, 0, width, this.count);
    const image = pen.getImageData(0, 0, width, this.count);
    shades.forEach((shade, i) => (image.data[4 * i + 3] = shade));
    pen.putImageData(image, 0, 0);
  }
}
