// A plot, drawn with D3. `frame` clears it and sets its axes, and the other methods add marks.
// Marks take their colours from classes in plot.css, and so follow the page's theme.
"use strict";

// The least of 1, 2, 5, 10, 20, … that holds `value`, so that an axis seldom moves.
Lab.ceiling = (value, steps = [1, 2, 5, 10]) => {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * (steps.find((step) => step * decade >= value) ?? 10);
};
Lab.power = (exponent) => "10" + [...String(exponent)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("");

Lab.Plot = class {
  // The height comes from the style sheet, by `kind`. A "layer" shares the days of the plot above it.
  constructor(parent, kind, title, xLabel = "", yLabel = "") {
    this.holder = parent.append("div").attr("class", "plot-holder");
    this.title = this.holder.append("div").attr("class", "plot-title").text(title);
    this.element = this.holder.append("div").attr("class", `plot ${kind}`);
    const svg = this.element
      .append("svg")
      .attr("role", "img")
      .attr("aria-label", title || xLabel);
    this.axes = [0, 1].map(() => svg.append("g").attr("class", "axis"));
    this.labels = [xLabel, yLabel].map((text) =>
      svg.append("text").attr("class", "axis-label").text(text),
    );
    this.inside = svg.append("svg"); // which clips
    this.above = svg.append("g"); // which does not
    this.margin = {
      left: yLabel ? 50 : 42,
      right: 18,
      top: 8,
      bottom: kind === "layer" ? 5 : xLabel ? 38 : 20,
    };
  }

  frame(xs, ys, { xFormat, yFormat, yTicks } = {}) {
    const { clientWidth, clientHeight } = this.element.node();
    const { left, right, top, bottom } = this.margin;
    this.width = Math.max(clientWidth - left - right, 1);
    this.height = Math.max(clientHeight - top - bottom, 1);
    this.x = d3.scaleLinear().domain(xs).range([0, this.width]);
    this.y = d3.scaleLinear().domain(ys).range([this.height, 0]);
    this.inside.html("");
    this.above.html("");
    if (this.key === (this.key = [xs, ys, this.width, this.height].join())) return this;

    const plain = (value) => d3.format(",~g")(value).replace("-", "−");
    const across = d3
      .axisBottom(this.x)
      .ticks(Math.max(this.width / 75, 3))
      .tickSizeOuter(0);
    const up = d3
      .axisLeft(this.y)
      .ticks(Math.max(this.height / 40, 2))
      .tickValues(yTicks ?? null);
    this.axes[0]
      .attr("transform", `translate(${left},${top + this.height})`)
      .call(across.tickFormat(xFormat ?? plain));
    this.axes[0].attr("display", bottom < 20 ? "none" : null);
    this.axes[1]
      .attr("transform", `translate(${left},${top})`)
      .call(up.tickSize(-this.width).tickFormat(yFormat ?? plain));
    this.labels[0].attr("x", left + this.width / 2).attr("y", clientHeight - 4);
    this.labels[1].attr("x", 8).attr("y", top + this.height / 2);
    this.inside
      .attr("x", left)
      .attr("y", top)
      .attr("width", this.width)
      .attr("height", this.height);
    this.above.attr("transform", `translate(${left},${top})`);
    return this;
  }

  // A value far off the plot is drawn a little way off it, since a browser cannot draw at 1e300.
  pixels(x, y) {
    const near = (pixel) => Math.round(10 * Math.max(-5000, Math.min(5000, pixel))) / 10;
    return [near(this.x(x)), near(this.y(y))];
  }

  // A line through points [x, y], broken wherever y is NaN. A class may fill it instead.
  line(kind, points) {
    const path = d3.line().defined(([, y]) => !Number.isNaN(y));
    return this.inside
      .append("path")
      .attr("class", kind)
      .attr("d", path(points.map(([x, y]) => this.pixels(x, y))));
  }

  // A value for each day. Where days outnumber pixels, each pixel keeps its first and last extreme.
  trace(kind, values) {
    const days = Math.ceil(values.length / this.width);
    const points = [];
    for (let from = 0; from < values.length; from += days) {
      let [low, high] = [from, from];
      for (let t = from; t < Math.min(from + days, values.length); t++) {
        if (!(values[t] >= values[low]) && !Number.isNaN(values[t])) low = t;
        if (!(values[t] <= values[high]) && !Number.isNaN(values[t])) high = t;
      }
      for (const t of low === high ? [low] : [Math.min(low, high), Math.max(low, high)])
        points.push([t + 1, values[t]]);
    }
    return this.line(kind, points);
  }

  // Returns, as a bar from zero for each day, or for each pixel's largest rise and fall.
  spikes(kind, values) {
    const columns = Math.min(Math.floor(this.width), values.length);
    const [rises, falls] = [new Float64Array(columns), new Float64Array(columns)];
    values.forEach((value, t) => {
      const at = Math.floor((t * columns) / values.length);
      if (value > rises[at]) rises[at] = value;
      if (value < falls[at]) falls[at] = value;
    });
    const days = values.length / columns;
    this.bars(
      `${kind} crisp`,
      d3.range(columns).map((at) => [at * days, (at + 1) * days, falls[at], rises[at]]),
    );
  }

  // Rectangles [left, right, bottom, top].
  bars(kind, boxes) {
    const outline = ([left, right, bottom, top]) => {
      const [[a, b], [c, d]] = [this.pixels(left, bottom), this.pixels(right, top)];
      return `M${a},${b}H${c}V${d}H${a}Z`;
    };
    this.inside.append("path").attr("class", `fill ${kind}`).attr("d", boxes.map(outline).join(""));
  }

  level(kind, y) {
    this.line(
      kind,
      this.x.domain().map((x) => [x, y]),
    );
  }

  upright(kind, x) {
    this.line(
      kind,
      this.y.domain().map((y) => [x, y]),
    );
  }

  // A dot, held at the edge if it lies beyond.
  dot(kind, x, y, radius = 4) {
    const [cx, cy] = [this.x.copy().clamp(true)(x), this.y.copy().clamp(true)(y)];
    return this.above
      .append("circle")
      .attr("class", kind)
      .attr("cx", cx)
      .attr("cy", cy)
      .attr("r", radius);
  }

  text(text, x, y, anchor = "start", dx = 0, dy = 0) {
    const [left, top] = this.pixels(x, y);
    this.above
      .append("text")
      .attr("class", "note")
      .attr("x", left + dx)
      .attr("y", top + dy)
      .attr("text-anchor", anchor)
      .text(text);
  }

  // Calls `move(x, y, first)` as a mouse or a finger is dragged, and `step(dx, dy)` for an arrow key.
  // If the plot `scrolls`, a finger that sets off vertically scrolls the page instead.
  steer(label, move, step, scrolls = false) {
    const element = this.element
      .classed("steered", true)
      .classed("scrolls", scrolls)
      .attr("tabindex", 0)
      .attr("role", "application")
      .attr("aria-label", label)
      .node();
    let down, begun;
    const report = (event) => {
      const { left, top } = element.getBoundingClientRect();
      const x = this.x
        .copy()
        .clamp(true)
        .invert(event.clientX - left - this.margin.left);
      const y = this.y
        .copy()
        .clamp(true)
        .invert(event.clientY - top - this.margin.top);
      move(x, y, !begun);
      begun = true;
    };
    element.onpointerdown = (event) => {
      if (event.button) return;
      [down, begun] = [event, false];
      element.setPointerCapture(event.pointerId);
      if (!scrolls || event.pointerType === "mouse") report(event);
    };
    element.onpointermove = (event) => {
      if (down && (begun || Math.abs(event.clientX - down.clientX) > 10)) report(event);
    };
    element.onpointerup = (event) => {
      if (down && !begun) report(event);
      down = null;
    };
    element.onpointercancel = () => (down = null);
    element.onkeydown = (event) => {
      const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
        event.key
      ];
      if (!arrow || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation();
      step(...arrow.map((sign) => sign * (event.shiftKey ? 10 : 1)));
    };
  }

  // A path given as signs and logarithms of sizes, which may be far beyond the largest float.
  vast(signs, logSizes) {
    const largest = d3.max(logSizes) / Math.LN10;
    const exponent = largest < 3.5 ? 0 : Math.floor(largest);
    const values = logSizes.map(
      (size, t) => Math.sign(signs[t]) * Math.exp(size - exponent * Math.LN10),
    );
    const reach = Lab.ceiling(10 ** (largest - exponent));
    this.frame([0, values.length], [-reach, reach], { yTicks: [-reach, 0, reach] }).spikes(
      "data",
      values,
    );
    if (exponent) this.text(`× ${Lab.power(exponent)}`, 0, reach, "start", 6, 14);
  }

  // The three nested regions of module/regions.py, each closed through the origin or by `mirror`.
  regions({ x, y }, mirror = false) {
    this.bars("explosive", [[...this.x.domain(), ...this.y.domain()]]);
    Lab.regions.slice(1).forEach(([kind], curve) => {
      const rays = x.length / 3;
      const edge = d3.range(curve * rays, (curve + 1) * rays).map((i) => [x[i], y[i]]);
      if (mirror) edge.push(...edge.map(([a, b]) => [-a, b]).reverse());
      this.line(`fill ${kind}`, [...edge, [0, 0]]);
      this.line(curve ? "edge" : "theory", edge);
    });
  }
};

Lab.regions = [
  ["explosive", "not stationary"],
  ["wild", "no variance"],
  ["heavy", "no fourth moment"],
  ["tame", "fourth moment"],
];
// Which of them has this tail index. One within rounding of 2 or 4 lacks that moment.
Lab.regionOf = (index) => (Number.isNaN(index) ? 0 : 1 + (index > 2.000001) + (index > 4.000001));
Lab.indexName = (index) => (index === Infinity ? "over 30" : Lab.number(index, 2));
Lab.tailWeights = [
  2.1,
  2.2,
  2.35,
  ...Lab.steps(2.5, 5, 0.25),
  5.5,
  6,
  7,
  8,
  10,
  12,
  15,
  20,
  30,
  60,
  Infinity,
];
