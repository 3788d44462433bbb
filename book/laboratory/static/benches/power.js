"use strict";

// With `best`, the sliders go to the estimates of the power and the leverage.
new Lab.Bench(
  "power",
  { power: 2, leverage: 0, series: "simulated", method: 1, best: 0 },
  (bench) => {
    const call = Lab.worker();
    const twoPlaces = (value) => Lab.number(value, 2);
    const controls = bench.box("bench-controls");
    bench.slider(controls, "power", "Power δ", Lab.steps(0.3, 3, 0.05), twoPlaces, { best: 0 });
    bench.slider(controls, "leverage", "Leverage d", Lab.steps(-0.95, 0.95, 0.05), twoPlaces, {
      best: 0,
    });

    const columns = bench.box("bench-columns");
    const news = new Lab.Plot(
      bench.box("", columns),
      "most",
      "Tomorrow’s volatility, over today’s",
      "today’s return, over today’s volatility",
    );
    const plane = new Lab.Plot(
      bench.box("", columns),
      "most",
      "Drag the point, and map the loss",
      "δ",
      "d",
    );
    plane.steer(
      "The plane of the power and the leverage. The arrow keys move the point.",
      (power, leverage) => bench.set({ power, leverage, best: 0 }),
      (dx, dy) =>
        bench.set({
          power: bench.state.power + 0.05 * dx,
          leverage: bench.state.leverage + 0.05 * dy,
          best: 0,
        }),
    );
    const fitted = new Lab.Plot(
      bench.root,
      "most",
      "Fitted volatility: the median size of a return, in percent",
      "day",
    );
    bench.legend(bench.root, [
      ["line accent", "your δ and d"],
      ["line theory", "GARCH: δ = 2, d = 0"],
      ["tame", "loss within 3 of the best"],
      ["heavy", "within 10"],
      ["explosive", "further"],
    ]);

    const more = bench.box("bench-controls");
    bench.choice(more, "series", "Series", [
      ["simulated", "simulated"],
      ["oil", "oil"],
      ["won", "won"],
    ]);
    bench.choice(
      more,
      "method",
      "Fit",
      Lab.methods.slice(0, 2).map(({ name }, m) => [m, name]),
    );
    bench.button(bench.box("bench-buttons", more), "Go to the best fit", () =>
      bench.set({ best: 1 }),
    );
    const figures = bench.figures(bench.root, ["α", "β", "Loss, above the best fit’s"]);
    const verdict = bench.verdict();

    // A power or a leverage that is NaN is estimated.
    const fit = (x, method, power, leverage) => call("power_fit", { method, power, leverage }, x);
    const landmarks = Lab.remember(async (series, method) => {
      const { returns } = await call("from_prices", {}, Lab.data[series].prices);
      return {
        returns,
        visited: new Map(),
        garch: await fit(returns, method, 2, 0),
        best: await fit(returns, method, NaN, NaN),
      };
    });

    async function compute(state) {
      const known = await landmarks(state.series, state.method);
      if (state.best && bench.state.best)
        bench.set({ power: known.best.power, leverage: known.best.leverage, best: 0 });
      const { method, power, leverage } = state;
      const own = await fit(known.returns, method, power, leverage);
      known.visited.set(`${power} ${leverage}`, {
        power,
        leverage,
        excess: own.loss - known.best.loss,
      });
      return { ...known, own };
    }

    function draw({ returns, visited, garch, best, own }, state) {
      news.frame([-8, 8], [0.8, 1.8]).level("edge", 1);
      news.line("theory", d3.zip(garch.news, garch.impact));
      news.line("accent thick", d3.zip(own.news, own.impact));

      plane.frame([0.25, 3.05], [-1, 1]);
      for (const [kind, most] of [
        ["explosive", Infinity],
        ["heavy", 10],
        ["tame", 3],
      ]) {
        const cells = [...visited.values()].filter(({ excess }) => excess <= most);
        plane.bars(
          kind,
          cells.map(({ power, leverage }) => [
            power - 0.03,
            power + 0.03,
            leverage - 0.04,
            leverage + 0.04,
          ]),
        );
      }
      plane.level("edge", 0);
      plane.dot("fill theory", 2, 0, 3);
      plane.text("GARCH", 2, 0, "start", 10, 16);
      plane.dot("open theory", best.power, best.leverage, 11);
      plane.text("best", best.power, best.leverage, "start", 14, 4);
      plane.dot("handle", state.power, state.leverage, 8);

      const top = Lab.ceiling(1.15 * d3.max(garch.volatility), [1, 1.5, 2, 3, 4, 6, 8]);
      fitted.frame([0, returns.length], [0, top]);
      fitted.trace("theory thin", garch.volatility);
      fitted.trace("accent", own.volatility);

      figures(Lab.number(own.alpha), Lab.number(own.beta), Lab.number(own.loss - best.loss, 1));
      const doubt = own.converged ? "" : " At your point no minimum could be confirmed.";
      verdict(
        `${Lab.data[state.series].title}. The best fit has δ = ${twoPlaces(best.power)} and d = ${twoPlaces(best.leverage)}.${doubt}`,
      );
    }
    return { compute, draw };
  },
);
