// What every bench shares: its state, its controls, and the cycle of computing and drawing.
"use strict";

Lab.steps = (from, to, step) =>
  d3.range(Math.round((to - from) / step) + 1).map((i) => +(from + i * step).toFixed(6));

// A number with a true minus sign, and with a sign for infinity and a dash for no value.
Lab.number = (value, digits = 3) => {
  if (Number.isNaN(value)) return "–";
  if (Math.abs(value) === Infinity) return value > 0 ? "∞" : "−∞";
  const text = Math.abs(value) < 1e6 ? value.toFixed(digits) : value.toExponential(1);
  return (+text === 0 ? text.replace("-", "") : text).replace("-", "−");
};
Lab.count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
Lab.lawName = (df) => (df === Infinity ? "normal" : `t(${df})`);

// In the order of `METHODS` in module/solving.py.
Lab.methods = [
  { key: "qmle", name: "Gaussian" },
  { key: "qmele", name: "Laplace" },
  { key: "t", name: "Student t" },
  { key: "lad", name: "LAD" },
];

// Keeps the last answer, for work that most moves leave unchanged.
Lab.remember = (work) => {
  let key, answer;
  return (...settings) => {
    if (key !== (key = settings.join())) answer = work(...settings);
    return answer;
  };
};

Lab.Bench = class {
  // `build` adds the controls and plots, and returns `compute(state)` and `draw(result, state)`.
  constructor(name, start, build) {
    this.element = document.querySelector(`.bench[data-bench="${name}"]`);
    if (!window.WebAssembly || !window.Worker || !Lab.module) return;
    this.start = start;
    this.state = { ...start };
    this.controls = [];
    this.root = d3.select(this.element).append("div").attr("class", "bench-live");
    try {
      Object.assign(this, build(this));
    } catch (error) {
      return this.fail(error); // as where a browser's policy forbids workers
    }
    this.element.bench = this;
    new ResizeObserver(() => this.redraw()).observe(this.element);
    for (const button of document.querySelectorAll(".bench-try")) {
      button.onclick = () => {
        const settings = JSON.parse(button.dataset.settings, (_, v) =>
          v === "inf" ? Infinity : v,
        );
        this.set({ ...this.start, ...settings });
        this.element.scrollIntoView({ block: "start" });
        this.element.focus({ preventScroll: true });
      };
    }
    this.set({});
  }

  // Change the state. Moves that arrive during a computation are merged, so none queues up.
  async set(changes) {
    Object.assign(this.state, changes);
    for (const show of this.controls) show(this.state);
    this.stale = true;
    if (this.busy) return;
    this.busy = true;
    this.element.ariaBusy = "true";
    try {
      while (this.stale) {
        this.stale = false;
        const state = { ...this.state };
        this.shown = [await this.compute(state), state];
        document.body.classList.add("laboratory-live");
        this.redraw();
        this.element.dispatchEvent(new CustomEvent("drawn", { detail: state }));
      }
    } catch (error) {
      this.fail(error);
    }
    this.busy = false;
    this.element.ariaBusy = "false";
  }

  fail(error) {
    document.body.classList.remove("laboratory-live"); // back to the still picture
    console.error(error);
  }

  redraw() {
    if (this.shown) this.draw(...this.shown);
  }

  box(kind, parent = this.root) {
    return parent.append("div").attr("class", kind);
  }

  // `stops` is a list of values, or a function of the state that gives one. The state is kept on a stop.
  slider(parent, key, label, stops, format = String, also = {}) {
    const row = parent.append("label").attr("class", "bench-slider");
    row.append("span").text(label);
    const input = row.append("input").attr("type", "range").attr("name", key).node();
    const output = row.append("span").attr("class", "bench-value").attr("aria-hidden", true);
    const values = () => (typeof stops === "function" ? stops(this.state) : stops);
    input.oninput = () => this.set({ [key]: values()[input.value], ...also });
    this.controls.push((state) => {
      const all = values();
      const at = d3.scan(
        all.map((value) => (value === state[key] ? -1 : Math.abs(value - state[key]))),
      );
      state[key] = all[at];
      Object.assign(input, { max: all.length - 1, value: at });
      input.setAttribute("aria-valuetext", format(state[key]));
      output.text(format(state[key]));
    });
    return row;
  }

  // `options` are pairs of a value and its name.
  choice(parent, key, label, options, change = (value) => this.set({ [key]: value })) {
    const group = this.box("bench-choice", parent)
      .attr("role", "radiogroup")
      .attr("aria-label", label);
    group.append("span").text(label);
    const labels = group.append("div").selectAll("label").data(options).enter().append("label");
    const inputs = labels.append("input").attr("type", "radio").attr("name", key);
    labels.append("span").text(([, name]) => name);
    inputs.on("change", ([value]) => change(value));
    this.controls.push((state) => inputs.property("checked", ([value]) => value === state[key]));
    return group;
  }

  button(parent, label, action) {
    return parent.append("button").attr("type", "button").text(label).on("click", action);
  }

  // Returns a function that shows a value under each label.
  figures(parent, labels) {
    const cells = parent
      .append("dl")
      .attr("class", "bench-figures")
      .selectAll("div")
      .data(labels)
      .enter()
      .append("div");
    cells.append("dt").text(String);
    const values = cells.append("dd");
    return (...texts) => values.text((_, i) => texts[i]);
  }

  // Returns a function that shows a sentence, which a screen reader reads when it changes.
  verdict(parent = this.root) {
    const sentence = parent.append("p").attr("class", "bench-verdict").attr("role", "status");
    return (text) => sentence.text() !== text && sentence.text(text);
  }

  // `items` are pairs of a class and what it stands for.
  legend(parent, items) {
    const list = parent
      .append("ul")
      .attr("class", "bench-legend")
      .selectAll("li")
      .data(items)
      .enter()
      .append("li");
    list.append("i").attr("class", ([kind]) => kind);
    list.append("span").text(([, name]) => name);
    return list;
  }

  // Returns a function that shows rows, each a class followed by its cells.
  table(parent, headings) {
    const table = this.box("bench-table", parent).append("table");
    table
      .append("thead")
      .append("tr")
      .selectAll("th")
      .data(headings)
      .enter()
      .append("th")
      .attr("scope", "col")
      .text(String);
    const body = table.append("tbody");
    return (rows) => {
      body.html("");
      for (const [kind, name, ...cells] of rows) {
        const row = body.append("tr");
        row
          .append("th")
          .attr("scope", "row")
          .text(name)
          .insert("i", () => row.node().firstChild.firstChild)
          .attr("class", kind);
        for (const cell of cells) row.append("td").text(cell);
      }
    };
  }
};
