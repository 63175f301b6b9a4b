const MARGIN = { left: 62, right: 26, top: 10, bottom: 42 };
const REACH_PX = 8;
// More points than this are drawn small and faint, and only one in each square of this size.
const [CROWD, SQUARE_PX] = [300, 3];

// An error bar stops at the axis's end. Below zero, a logarithm is NaN.
const withinAxis = (share) => Math.min(Math.max(share || 0, 0), 1);

/** An axis from 0 to 1. `place` gives a value's share of the axis's length. */
function unitAxis(label) {
  return { label, ticks: [0, 0.2, 0.4, 0.6, 0.8, 1], place: (value) => value };
}

/** An axis of whole decades that holds every one of `values`. */
function logAxis(label, values, [emptyLow, emptyHigh]) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const low = logs.length ? Math.floor(logs.reduce((a, b) => Math.min(a, b))) : emptyLow;
  const high = logs.length ? Math.floor(logs.reduce((a, b) => Math.max(a, b))) + 1 : emptyHigh;
  const ticks = [];
  for (let power = high; power >= low; power -= Math.ceil((high - low) / 8)) {
    ticks.push(Number(`1e${power}`));
  }
  return { label, ticks, place: (value) => (Math.log10(value) - low) / (high - low) };
}

/** Points on a canvas, which stays quick where thousands of SVG elements would not. */
class Scatter {
  /** `caption` is the element that names the point which the arrow keys have reached. */
  constructor(canvas, caption, xAxis, yAxis) {
    Object.assign(this, { canvas, caption, xAxis, yAxis, points: [], chosen: null });
    canvas.addEventListener("mousemove", (event) => {
      const point = this.nearest(event);
      canvas.title = point ? point.name : "";
      canvas.style.cursor = point ? "pointer" : "";
    });
    canvas.addEventListener("click", (event) => {
      const point = this.nearest(event);
      if (point) location.href = point.link;
    });
    canvas.addEventListener("keydown", (event) => this.press(event));
    canvas.addEventListener("blur", () => this.choose(null));
    addEventListener("resize", () => this.draw());
  }

  /** The arrow keys go through the points from left to right, and Enter opens one. */
  press(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.key === "Enter" && this.chosen) location.href = this.chosen.link;
    if (!step || event.altKey || !this.points.length) return;
    event.preventDefault();
    const ordered = [...this.points].sort((a, b) => a.x - b.x);
    const place = this.chosen ? ordered.indexOf(this.chosen) + step : Math.min(step, 0);
    this.choose(ordered.at(place % ordered.length));
  }

  choose(point) {
    this.chosen = point;
    const values = point && [[this.xAxis, point.x, point.xError], [this.yAxis, point.y, point.yError]];
    const texts = values?.map(([axis, value, error]) => `${axis.label} ${withError(value, error)}`);
    this.caption.textContent = point ? `${point.name}: ${texts.join("; ")}` : "";
    this.draw();
  }

  left(x) {
    const width = this.width - MARGIN.left - MARGIN.right;
    return MARGIN.left + width * withinAxis(this.xAxis.place(x));
  }

  top(y) {
    const height = this.height - MARGIN.top - MARGIN.bottom;
    return MARGIN.top + height * (1 - withinAxis(this.yAxis.place(y)));
  }

  nearest({ offsetX, offsetY }) {
    let [best, least] = [null, REACH_PX];
    for (const point of this.points) {
      const distance = Math.hypot(this.left(point.x) - offsetX, this.top(point.y) - offsetY);
      if (distance < least) [best, least] = [point, distance];
    }
    return best;
  }

  /** Each point has x, y, xError, yError, name, link and isFlagged. */
  show(points) {
    Object.assign(this, { points, chosen: null });
    this.draw();
  }

  thinned() {
    const squares = new Map();
    for (const point of this.points) {
      const [across, down] = [this.left(point.x), this.top(point.y)].map((px) => Math.round(px / SQUARE_PX));
      squares.set(across * this.height + down, point);
    }
    return [...squares.values()];
  }

  draw() {
    const { canvas } = this;
    // Read once: asking the canvas for each point would be most of the cost.
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    const isCrowded = this.points.length > CROWD;
    const points = isCrowded ? this.thinned() : this.points;
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.drawAxes(pen, this.width, this.height);
    if (!points.length) pen.fillText("No binaries", this.width / 2, this.height / 2);

    pen.globalAlpha = isCrowded ? 0.15 : 0.6;
    pen.fillStyle = "#555";
    for (const { x, y, xError, yError } of points) {
      const [left, top] = [this.left(x - xError), this.top(y + yError)];
      pen.fillRect(left, this.top(y) - 0.5, this.left(x + xError) - left, 1);
      pen.fillRect(this.left(x) - 0.5, top, 1, this.top(y - yError) - top);
    }
    pen.globalAlpha = isCrowded ? 0.5 : 0.9;
    pen.fillStyle = "#0072b2";
    pen.strokeStyle = "#d55e00";
    pen.lineWidth = isCrowded ? 1 : 1.5;
    const circle = (point, radius) => {
      pen.beginPath();
      pen.arc(this.left(point.x), this.top(point.y), radius, 0, 2 * Math.PI);
    };
    for (const point of points) {
      circle(point, isCrowded ? 2 : 3.5);
      if (point.isFlagged) pen.stroke();
      else pen.fill();
    }
    if (!this.chosen) return;
    Object.assign(pen, { globalAlpha: 1, strokeStyle: "#1a1a1a", lineWidth: 2 });
    circle(this.chosen, 8);
    pen.stroke();
  }

  drawAxes(pen, width, height) {
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    const tickText = (tick) => (tick && tick < 1e-3 ? tick.toExponential() : String(tick));
    pen.fillStyle = "#e4e4e4";
    for (const x of this.xAxis.ticks) pen.fillRect(this.left(x), MARGIN.top, 1, bottom - MARGIN.top);
    for (const y of this.yAxis.ticks) pen.fillRect(MARGIN.left, this.top(y), right - MARGIN.left, 1);
    pen.fillStyle = "#1a1a1a";
    pen.font = "13px system-ui, sans-serif";
    pen.textBaseline = "middle";
    pen.textAlign = "right";
    for (const y of this.yAxis.ticks) pen.fillText(tickText(y), MARGIN.left - 6, this.top(y));
    pen.textAlign = "center";
    for (const x of this.xAxis.ticks) pen.fillText(tickText(x), this.left(x), bottom + 13);
    pen.fillText(this.xAxis.label, (MARGIN.left + right) / 2, height - 10);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(this.yAxis.label, -(MARGIN.top + bottom) / 2, 9);
    pen.restore();
  }
}
