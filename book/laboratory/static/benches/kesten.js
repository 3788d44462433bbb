"use strict";

new Lab.Bench("kesten", { phi: 0.5, alpha: 0.4, df: Infinity, n: 2000, seed: 1 }, (bench) => {
  const call = Lab.worker();
  const columns = bench.box("bench-columns");
  const [left, right] = [bench.box("", columns), bench.box("", columns)];

  const plane = new Lab.Plot(left, "square", "Drag the point", "φ", "α");
  plane.steer(
    "The plane of φ and α. The arrow keys move the point.",
    (phi, alpha) => bench.set({ phi, alpha }),
    (dx, dy) =>
      bench.set({ phi: bench.state.phi + dx * 0.01, alpha: bench.state.alpha + dy * 0.02 }),
  );
  const legend = bench.legend(left, Lab.regions);
  const equation = new Lab.Plot(right, "most", "Kesten’s curve, E |φ + √α ε|ᵏ", "order k");
  const path = new Lab.Plot(right, "least", "A path of 2,000 days");

  const controls = bench.box("bench-controls");
  const twoPlaces = (value) => Lab.number(value, 2);
  bench.slider(controls, "phi", "φ", Lab.steps(-1.6, 1.6, 0.01), twoPlaces);
  bench.slider(controls, "alpha", "α", Lab.steps(0, 5, 0.02), twoPlaces);
  bench.slider(controls, "df", "Errors", Lab.tailWeights, Lab.lawName);
  bench.button(bench.box("bench-buttons", controls), "Another sample", () =>
    bench.set({ seed: bench.state.seed + 1 }),
  );
  const figures = bench.figures(bench.root, [
    "Slope at zero, γ",
    "Height at two, φ² + α",
    "Root κ",
  ]);
  const verdict = bench.verdict();

  const boundaries = Lab.remember((df) => call("dar_boundaries", { df }));
  const compute = (state) => Promise.all([boundaries(state.df), call("dar_point", state)]);

  function draw([curves, point], state) {
    const { lyapunov, tail_index: root } = point;
    plane.frame([-1.6, 1.6], [0, 5]).regions(curves, true);
    for (const side of [-1, 1]) plane.upright("edge dashed", side);
    plane.dot("handle", state.phi, state.alpha, 8);

    equation.frame([0, 6], [0, 2], { yTicks: [0, 0.5, 1, 1.5, 2] }).level("theory", 1);
    equation.line("edge dashed", [
      [0, 1],
      [1.5, 1 + 1.5 * lyapunov],
    ]);
    equation.line("accent thick", d3.zip(point.orders, point.moments));
    if (root <= 6) {
      equation.line("edge", [
        [root, 0],
        [root, 1],
      ]);
      equation.dot("handle", root, 1, 5);
      equation.text(
        `κ = ${twoPlaces(root)}`,
        root,
        0,
        root < 4.5 ? "start" : "end",
        root < 4.5 ? 5 : -5,
        -6,
      );
    }
    path.vast(point.signs, point.log_sizes);

    const region = Lab.regionOf(state.alpha || Number.isNaN(root) ? root : state.df);
    legend.classed("current", (_, i) => i === region);
    const rootName = Number.isNaN(root) || !state.alpha ? "none" : Lab.indexName(root);
    figures(
      lyapunov < -600 ? "−∞" : Lab.number(lyapunov),
      Lab.number(state.phi ** 2 + state.alpha),
      rootName,
    );
    if (!region)
      verdict(
        "The curve never dips below 1, so there is no root, and the process is not stationary.",
      );
    else if (!state.alpha)
      verdict(
        "With α = 0 this is an ordinary autoregression. Its only tail is that of the errors.",
      );
    else {
      const moments = [
        "",
        "infinite variance",
        "a variance but no fourth moment",
        "a finite fourth moment",
      ];
      verdict(
        `Stationary${Math.abs(state.phi) >= 1 ? " although |φ| ≥ 1" : ""}, with ${moments[region]}.`,
      );
    }
  }
  return { compute, draw };
});
