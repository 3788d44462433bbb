"use strict";

new Lab.Bench(
  "stationarity",
  { alpha: 0.1, beta: 0.85, df: Infinity, median: 0, wide: 0, n: 1000, seed: 1 },
  (bench) => {
    const call = Lab.worker();
    const view = ({ wide }) =>
      wide ? { x: [0, 4], y: [0, 1.2], step: 0.02 } : { x: [0, 0.8], y: [0.3, 1.1], step: 0.005 };
    const columns = bench.box("bench-columns");
    const [left, right] = [bench.box("", columns), bench.box("", columns)];

    const plane = new Lab.Plot(left, "square", "Drag the point", "α", "β");
    plane.steer(
      "The plane of α and β. The arrow keys move the point.",
      (alpha, beta) => bench.set({ alpha, beta }),
      (dx, dy) =>
        bench.set({
          alpha: bench.state.alpha + dx * view(bench.state).step,
          beta: bench.state.beta + dy * 0.005,
        }),
    );
    const legend = bench.legend(left, Lab.regions);
    const returns = new Lab.Plot(right, "half", "Returns");
    const volatility = new Lab.Plot(right, "half", "Volatility, on a logarithmic scale", "day");

    const controls = bench.box("bench-controls");
    bench.slider(
      controls,
      "alpha",
      "α",
      (state) => Lab.steps(...view(state).x, view(state).step),
      Lab.number,
    );
    bench.slider(controls, "beta", "β", (state) => Lab.steps(...view(state).y, 0.005), Lab.number);
    const weights = ({ median }) => [
      ...(median ? Lab.steps(0.5, 2, 0.25) : []),
      ...Lab.tailWeights,
    ];
    bench.slider(controls, "df", "Errors", weights, Lab.lawName);
    bench.choice(controls, "median", "Scale", [
      [0, "E ε² = 1"],
      [1, "median |ε| = 1"],
    ]);
    bench.choice(controls, "wide", "Plane", [
      [0, "close up"],
      [1, "whole"],
    ]);
    bench.choice(controls, "n", "Days", [
      [1000, "1,000"],
      [10000, "10,000"],
    ]);
    bench.button(bench.box("bench-buttons", controls), "Another sample", () =>
      bench.set({ seed: bench.state.seed + 1 }),
    );
    const figures = bench.figures(bench.root, [
      "Lyapunov exponent γ",
      "Persistence α\u00a0Eε²\u00a0+\u00a0β",
      "Tail index κ",
    ]);
    const verdict = bench.verdict();

    const boundaries = Lab.remember((df, median) => call("garch_boundaries", { df, median }));
    const compute = (state) =>
      Promise.all([boundaries(state.df, state.median), call("garch_point", state)]);

    function draw([curves, point], state) {
      const { errors, log_volatility: logs, lyapunov } = point;
      plane.frame(view(state).x, view(state).y).regions(curves);
      plane.dot("handle", state.alpha, state.beta, 8);
      returns.vast(
        errors,
        logs.map((log, t) => log + Math.log(Math.abs(errors[t]))),
      );

      const decades = logs.map((log) => log / Math.LN10);
      const top = Math.max(4, Lab.ceiling(d3.max(decades) || 1, [1, 2, 4, 10]));
      volatility
        .frame([0, state.n], [0, top], { yFormat: Lab.power, yTicks: [0, top / 2, top] })
        .trace("accent", decades);
      if (lyapunov > 0) {
        volatility.line("theory dashed", [
          [0, 0],
          [state.n, (state.n * lyapunov) / 2 / Math.LN10],
        ]);
        volatility.text("dashed: growth at the rate γ/2", 0, top, "start", 6, 14);
      }

      // With α = 0 the returns have just the errors' own tail.
      const index = state.alpha || Number.isNaN(point.tail_index) ? point.tail_index : state.df;
      const region = Lab.regionOf(index);
      legend.classed("current", (_, i) => i === region);
      figures(
        lyapunov < -600 ? "−∞" : Lab.number(lyapunov, 4),
        Lab.number(point.persistence),
        Lab.indexName(index),
      );
      verdict(
        [
          "Not stationary. The volatility grows without limit.",
          "Stationary, with infinite variance. Every burst dies away, but some are vast.",
          "Stationary, with a variance but no fourth moment.",
          "Stationary, with a finite fourth moment.",
        ][region],
      );
    }
    return { compute, draw };
  },
);
