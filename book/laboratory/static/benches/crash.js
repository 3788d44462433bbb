"use strict";

// The controls describe the newest event, which exists if `active`. Those before it are `earlier`.
new Lab.Bench(
  "crash",
  { tool: "crash", day: 500, fall: 20, length: 60, active: 0, earlier: [], keep: 0, seed: 1 },
  (bench) => {
    const TRUTH = { omega: 0.05, alpha: 0.1, beta: 0.85, df: 6, n: 1000 };
    const workers = [Lab.worker(), Lab.worker()];
    const events = ({ earlier, active, tool, day, fall, length }) =>
      active ? [...earlier, { tool, day, fall, length }] : earlier;
    const add = (day) => bench.set({ earlier: events(bench.state), active: 1, day });

    const tools = bench.box("bench-controls");
    bench.choice(
      tools,
      "tool",
      "Add a",
      [
        ["crash", "crash"],
        ["halt", "halt"],
      ],
      (tool) => bench.set({ earlier: events(bench.state), active: 0, tool }),
    );
    const buttons = bench.box("bench-buttons", tools);
    bench.button(buttons, "Add", () =>
      add(events(bench.state).length ? ((bench.state.day + 169) % TRUTH.n) + 1 : bench.state.day),
    );
    bench.button(buttons, "Undo", () => {
      const left = events(bench.state).slice(0, -1);
      bench.set({ ...left.at(-1), active: left.length && 1, earlier: left.slice(0, -1) });
    });
    bench.button(buttons, "Clear", () => bench.set({ active: 0, earlier: [] }));
    bench.button(buttons, "Another sample", () => bench.set({ seed: bench.state.seed + 1 }));

    const returns = new Lab.Plot(bench.root, "half", "Returns, %. Click or tap a day, and drag.");
    returns.steer(
      "The returns. Left and right arrows move the newest crash or halt; up and down change its size.",
      (day, _, first) => (first ? add(day) : bench.set({ day })),
      (dx, dy) => {
        const { tool, day, fall, length } = bench.state;
        bench.set({
          active: 1,
          day: day + 5 * dx,
          ...(tool === "crash" ? { fall: fall - dy } : { length: length + 5 * dy }),
        });
      },
      true,
    );
    const stack = bench.box("");
    stack
      .append("div")
      .attr("class", "plot-title")
      .text("Fitted volatilities, over the truth in grey");
    const paths = Lab.methods.map(({ name }) => new Lab.Plot(stack, "layer", `${name} volatility`));
    for (const plot of paths) plot.title.remove();

    const controls = bench.box("bench-controls");
    bench.slider(controls, "day", "Day", Lab.steps(1, TRUTH.n, 1), String, { active: 1 });
    const fall = bench.slider(controls, "fall", "Fall", Lab.steps(1, 60, 1), (size) => `${size}%`, {
      active: 1,
    });
    const length = bench.slider(
      controls,
      "length",
      "Length",
      Lab.steps(5, 300, 5),
      (days) => `${days} days`,
      { active: 1 },
    );
    bench.controls.push(({ tool }) => {
      fall.property("hidden", tool !== "crash");
      length.property("hidden", tool !== "halt");
    });
    bench.choice(controls, "keep", "Zeros", [
      [0, "find halts"],
      [1, "take at their word"],
    ]);

    const columns = bench.box("bench-columns");
    const plane = new Lab.Plot(
      bench.box("", columns),
      "most",
      "Estimates, moving from their open circles",
      "α",
      "β",
    );
    const table = bench.table(bench.box("", columns), ["Fit", "α", "β", "Moved"]);
    const verdict = bench.verdict();

    // LAD takes about as long as the other three together, so it has a worker to itself.
    const fitAll = (x, keep) =>
      Promise.all(
        Lab.methods.map(({ key }, method) =>
          workers[+(key === "lad")]("garch_fit", { method, keep, level: 0.01 }, x),
        ),
      );
    const untouched = Lab.remember(async (seed) => {
      const sample = await workers[0]("garch_sample", { ...TRUTH, seed });
      return { ...sample, fits: await fitAll(sample.returns, 0) };
    });

    async function compute(state) {
      const clean = await untouched(state.seed);
      const x = clean.returns.slice();
      for (const { tool, day, length } of events(state))
        if (tool === "halt") x.fill(0, day - 1, day - 1 + length);
      for (const { tool, day, fall } of events(state)) if (tool === "crash") x[day - 1] = -fall;
      return { clean, x, fits: await fitAll(x, state.keep) };
    }

    function draw({ clean, x, fits }, state) {
      // The fits come on the median scale, and the truth is on the variance scale.
      const place = (fit) => [fit.alpha / clean.median_size ** 2, fit.beta];
      const path = (fit) => fit.volatility.map((value) => value / clean.median_size);

      returns.frame([0, TRUTH.n], [-10, 10], { yTicks: [-10, 0, 10] });
      for (const plot of paths) plot.frame([0, TRUTH.n], [0, 3], { yTicks: [0, 2] });
      for (const { tool, day, fall, length } of events(state)) {
        if (tool === "halt")
          for (const plot of [returns, ...paths])
            plot.bars("wild", [[day - 1, day - 1 + length, -10, 10]]);
        else {
          returns.line("theory thick", [
            [day, 0],
            [day, -fall],
          ]);
          returns.dot("handle", day, -fall, 5);
          returns.text(
            `−${fall}%`,
            day,
            Math.max(-fall, -10),
            day > 850 ? "end" : "start",
            day > 850 ? -8 : 8,
            -3,
          );
        }
      }
      returns.spikes("data", x);
      plane.frame([0, 1], [0, 1]).text("+", TRUTH.alpha, TRUTH.beta, "middle", 0, 4);

      const rows = Lab.methods.map(({ key, name }, m) => {
        paths[m].spikes("data faint", clean.volatility);
        paths[m].text(name, 0, 3, "start", 4, 9);
        if (fits[m].refused) return [`line ${key}`, name, "–", "–", "no fit"];
        const [before, after, old, now] = [
          place(clean.fits[m]),
          place(fits[m]),
          path(clean.fits[m]),
          path(fits[m]),
        ];
        paths[m].trace(key, now);
        plane.line(key, [before, after.map((value) => Math.min(value, 1))]);
        plane.dot(`open ${key}`, ...before);
        plane.dot(`fill ${key}`, ...after);
        const moved = d3.median(now, (value, t) => Math.abs(value / old[t] - 1));
        return [
          `line ${key}`,
          name,
          ...after.map((value) => Lab.number(value)),
          `${Lab.number(100 * moved, 0)}%`,
        ];
      });
      table([
        ...rows,
        ["data faint", "Truth", Lab.number(TRUTH.alpha), Lab.number(TRUTH.beta), ""],
      ]);

      const names = (test) =>
        Lab.methods
          .filter((_, m) => test(fits[m]))
          .map(({ name }) => name)
          .join(", ");
      const [refused, unsettled] = [
        names((fit) => fit.refused),
        names((fit) => !fit.refused && !fit.converged),
      ];
      const halted = fits[0].refused ? 0 : TRUTH.n - fits[0].observations;
      verdict(
        [
          events(state).length
            ? "“Moved” is the median change in a day’s fitted volatility."
            : "Nothing has been added yet.",
          halted
            ? `The fits found ${Lab.count(halted, "day")} without trading, and left them out.`
            : "",
          refused && `Too few days are left for: ${refused}.`,
          unsettled && `No minimum could be confirmed for: ${unsettled}.`,
        ].join(" "),
      );
    }
    return { compute, draw };
  },
);
