"use strict";

// `goal` is the number of replications wanted: the bench keeps fitting until it has that many.
new Lab.Bench("sampling", { df: 12, n: 2000, explosive: 0, goal: 0 }, (bench) => {
  const MOST = 2000; // replications
  const FULL = 200; // with so many, the bars have grown to the area of the curve
  const [REACH, BINS, RECENT] = [2.5, 50, 20];
  const grid = Lab.steps(0, REACH, 0.02);
  const methods = Lab.methods.slice(0, 2);
  const [call, replicate] = [Lab.worker(), Lab.worker()];
  const model = ({ explosive }) => ({ alpha: 0.1, beta: explosive ? 1 : 0.85 });
  const covers = ({ low, high }) => low <= 1 && 1 <= high;

  const controls = bench.box("bench-controls");
  const weights = [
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
    Infinity,
  ];
  bench.slider(controls, "df", "Errors", weights, Lab.lawName, { goal: MOST });
  const buttons = bench.box("bench-buttons", controls);
  const run = bench
    .button(buttons, "Run", () => {
      if (!running() && done.length >= MOST) [done, first] = [[], first + MOST];
      bench.set({ goal: running() ? done.length : MOST });
    })
    .attr("class", "primary");
  const one = bench.button(buttons, "One more", () => bench.set({ goal: done.length + 1 }));
  bench.button(buttons, "Clear", () => {
    [done, first] = [[], first + MOST];
    bench.set({ goal: 0 });
  });
  bench.choice(
    controls,
    "n",
    "Days",
    [
      [500, "500"],
      [2000, "2,000"],
      [8000, "8,000"],
    ],
    (n) => bench.set({ n, goal: MOST }),
  );
  bench.choice(
    controls,
    "explosive",
    "Path",
    [
      [0, "stationary"],
      [1, "explosive"],
    ],
    (explosive) => bench.set({ explosive, goal: MOST }),
  );

  const columns = bench.box("bench-columns");
  const panels = methods.map(({ name }) => {
    const column = bench.box("", columns);
    return {
      name,
      law: new Lab.Plot(column, "half", name),
      intervals: new Lab.Plot(column, "strip", "", "estimate of α, over the truth"),
    };
  });
  const coverage = new Lab.Plot(
    bench.root,
    "half",
    "Share of the 95% intervals that cover the truth",
    "replications",
  );
  bench.legend(bench.root, [
    ...methods.map(({ key, name }) => [`line ${key}`, name]),
    ["wild", "what luck alone would explain"],
  ]);
  const verdict = bench.verdict();

  let design,
    done = [],
    first = 1,
    fitting = false;
  const running = () => done.length < bench.state.goal;
  const limits = Lab.remember((df, n, explosive) =>
    call("limit_laws", { df, n, ...model({ explosive }) }, grid),
  );

  // The first replications come slowly enough to watch. An answer to an old design is dropped.
  async function keepFitting() {
    if (fitting) return;
    fitting = true;
    while (running()) {
      const [mine, due] = [done, performance.now() + Math.max(40, 300 / (1 + done.length / 2))];
      const batch = Math.min(bench.state.goal, Math.ceil(1.08 * done.length + 0.5));
      do mine.push(await replicate("replication", { ...design, seed: first + mine.length }));
      while (mine === done && mine.length < batch && running() && performance.now() < due + 60);
      bench.set({});
      if (running()) await new Promise((wake) => setTimeout(wake, due - performance.now()));
    }
    fitting = false;
  }

  function compute(state) {
    const wanted = { df: state.df, n: state.n, ...model(state) };
    if (JSON.stringify(wanted) !== JSON.stringify(design)) [design, done] = [wanted, []];
    keepFitting().catch((error) => bench.fail(error));
    return limits(state.df, state.n, state.explosive);
  }

  function draw(laws, state) {
    const width = REACH / BINS;
    const top = Lab.ceiling(
      1.2 * Math.max(d3.max(laws.qmle), d3.max(laws.qmele)),
      [1, 2, 3, 4, 6, 8],
    );
    // With the heaviest tails the share falls far below 60%, and the axis must follow it.
    const shares = methods.map((_, m) =>
      d3.mean(done, ({ lows, highs }) => +covers({ low: lows[m], high: highs[m] })),
    );
    const floor = done.length >= RECENT && d3.min(shares) < 0.62 ? 0 : 0.6;
    coverage.frame([0, Math.max(100, Lab.ceiling(done.length || 1))], [floor, 1], {
      yFormat: d3.format(".0%"),
      yTicks: [floor, floor ? 0.8 : 0.5, 0.95],
    });
    const luck = Lab.steps(0.005, 1, 0.005).map((share) => share ** 2 * coverage.x.domain()[1]);
    const edge = (side) =>
      luck.map((count) => [count, 0.95 + side * 2 * Math.sqrt((0.95 * 0.05) / count)]);
    coverage.line("fill wild", [...edge(1), ...edge(-1).reverse()]);
    coverage.level("theory dashed", 0.95);

    const tallies = panels.map(({ name, law, intervals }, m) => {
      const { key } = methods[m];
      const fits = done.map(({ estimates, lows, highs }) => ({
        estimate: estimates[m],
        low: lows[m],
        high: highs[m],
      }));
      const counts = new Array(BINS + 1).fill(0);
      for (const { estimate } of fits) counts[Math.min(Math.floor(estimate / width), BINS)]++;
      const beyond = counts.pop();
      const unit = 1 / width / Math.max(fits.length, FULL);
      law.frame([0, REACH], [0, top], { yTicks: [] });
      law.bars(
        `${key} soft`,
        counts.map((count, i) => [i * width, (i + 0.92) * width, 0, count * unit]),
      );
      law.line("theory thick", d3.zip(grid, laws[key]));
      if (beyond) law.text(`${beyond} beyond →`, REACH, 0, "end", 0, -14);
      const kind =
        m || state.df > 4
          ? "normal"
          : state.df === 4
            ? "normal, at a slower rate"
            : `stable, index ${state.df / 2}`;
      law.title.text(`${name} fit. Limit: ${kind}`);

      intervals.frame([0, REACH], [0, RECENT + 1], { yTicks: [] }).upright("theory", 1);
      fits
        .slice(-RECENT)
        .reverse()
        .forEach((fit, age) => {
          const ends = Number.isNaN(fit.low)
            ? [fit.estimate, fit.estimate + 0.02]
            : [fit.low, fit.high];
          intervals.line(
            covers(fit) ? `${key} faint` : "theory thick",
            ends.map((end) => [end, RECENT - age]),
          );
        });
      let covered = 0;
      coverage.trace(
        `${key} thick`,
        fits.map((fit, i) => (covered += covers(fit)) / (i + 1)),
      );
      const tally = `${covered.toLocaleString("en")} of ${fits.length.toLocaleString("en")}`;
      const share = fits.length ? ` (${d3.format(".1%")(covered / fits.length)})` : "";
      intervals.title.text(`${tally} intervals cover${share}`);
      return `${name} ${tally}${share}`;
    });

    run.text(running() ? "Pause" : done.length >= MOST ? "Run again" : "Run");
    one.property("disabled", done.length >= MOST);
    if (running()) verdict("Simulating and fitting…");
    else
      verdict(
        done.length
          ? `Intervals that covered the truth: ${tallies.join(", ")}.`
          : "Press Run, or move the slider.",
      );
  }
  return { compute, draw };
});
