"use strict";

// `kind` is what the reader says that the numbers are. While it is "", the bench goes by their look.
new Lab.Bench(
  "your-data",
  { text: "", example: "", kind: "", reversed: 0, level: 0.01, shown: 1 },
  (bench) => {
    const FEWEST = 100; // returns, for the 1% quantile to exist
    const workers = [Lab.worker(), Lab.worker()];
    const refuse = (message) => {
      throw new Lab.Refusal(message);
    };

    const entry = bench.box("bench-columns");
    const [left, right] = [bench.box("", entry), bench.box("bench-stack", entry)];
    const label = left
      .append("label")
      .attr("class", "plot-title")
      .text("One column of prices or returns");
    const box = label
      .append("textarea")
      .attr("rows", 6)
      .attr("spellcheck", false)
      .attr("autocomplete", "off")
      .attr("wrap", "off")
      .attr("placeholder", "Close\n101.25\n100.80\n102.15\n…")
      .node();
    box.oninput = () => bench.set({ text: box.value, kind: "" });
    bench.controls.push((state) => {
      if (state.example) {
        const { title, prices } = Lab.data[state.example];
        Object.assign(state, { text: [title, ...prices].join("\n"), example: "" });
      }
      if (box.value !== state.text) box.value = state.text;
    });
    const kinds = bench.choice(right, "kind", "These are", [
      ["prices", "prices"],
      ["returns", "returns"],
    ]);
    bench.choice(right, "reversed", "Top line", [
      [0, "oldest"],
      [1, "newest"],
    ]);
    bench.choice(right, "level", "Level", [
      [0.01, "1%"],
      [0.025, "2.5%"],
      [0.05, "5%"],
    ]);
    const buttons = bench.box("bench-buttons", right);
    bench.button(buttons, "Use an example", () =>
      bench.set({ example: "oil", kind: "", reversed: 0 }),
    );
    bench.button(buttons, "Clear", () => bench.set({ text: "", kind: "", reversed: 0 }));
    const verdict = bench.verdict();

    const results = bench.box("bench-results");
    const read = new Lab.Plot(results, "least", "What was read, with the oldest on the left");
    const table = bench.table(results, ["Fit", "ω", "α", "β", "Next σ", "VaR"]);
    const notes = results.append("ul").attr("class", "bench-notes");
    const risk = new Lab.Plot(
      results,
      "most",
      "Returns, and minus each day’s value at risk",
      "day",
    );
    bench.choice(
      bench.box("bench-controls", results),
      "shown",
      "Show",
      Lab.methods.map(({ name }, m) => [m, name]),
    );

    async function analyse(text, given, reversed, level) {
      const column = Lab.readColumn(text);
      const values = reversed ? [...column.values].reverse() : column.values;
      if (values.length <= FEWEST)
        refuse(
          `I read ${Lab.count(values.length, "number")}. More than ${FEWEST} are needed, and 1,000 would be better.`,
        );
      const { wanders } = await workers[0]("look", {}, values);
      const unpriced = column.values.findIndex((value) => value <= 0);
      const kind = given || (wanders ? "prices" : "returns");
      if (kind === "prices" && unpriced >= 0) {
        refuse(
          `${given ? "" : "These move like prices, each close to the last. "}A price must be positive, but line ${unpriced + column.firstLine} has ${column.values[unpriced]}. Correct that row, or choose “returns”.`,
        );
      }
      if (
        !given &&
        (kind === "prices" ? column.unit === "%" : !values.some((value) => value < 0))
      ) {
        refuse(
          kind === "prices"
            ? "These are percentages that move like a level, as an interest rate does. Paste their daily changes, or say what they are."
            : "None of these is negative, yet they do not move like prices. They may be volumes, or ratios of prices. If they are prices or returns, say which.",
        );
      }
      const x = kind === "prices" ? (await workers[0]("from_prices", {}, values)).returns : values;
      const fits = await Promise.all(
        Lab.methods.map(({ key }, method) =>
          workers[+(key === "lad")]("garch_fit", { method, keep: 0, level }, x),
        ),
      );
      if (fits.every((fit) => fit.refused))
        refuse("Too few of these days show any change to fit a volatility.");
      return { column, values, kind, wanders, x, fits };
    }
    const remembered = Lab.remember(analyse);

    async function compute({ text, kind, reversed, level }) {
      if (!text.trim())
        return {
          message: "Paste a column, or use the example. Nothing that you paste leaves this page.",
        };
      try {
        return await remembered(text, kind, reversed, level);
      } catch (error) {
        if (error instanceof Lab.Refusal) return { message: error.message, refused: true };
        console.error(error); // the bench stays, so that nothing pasted is lost
        return { message: `The fits could not be run here (${error.message}).`, refused: true };
      }
    }

    function doubts({ column, kind, wanders, x, fits }, { level, reversed }) {
      const names = (test) =>
        Lab.methods
          .filter((_, m) => !fits[m].refused && test(fits[m]))
          .map(({ name }) => name)
          .join(", ");
      const { observations, rounded } = fits.find((fit) => !fit.refused);
      const [rises, falls] = [1, -1].map((sign) => x.filter((value) => sign * value > 0).length);
      const about = (list, remark) => list && `${list}: ${remark}`;
      // The lines of the box that make the largest return: two of prices, or one of returns.
      const largest = d3.scan(x, (a, b) => Math.abs(b) - Math.abs(a));
      const line = column.firstLine + (reversed ? x.length - 1 - largest : largest);
      const [top, next] = [line, line + 1].map((number) => number.toLocaleString("en"));
      const where = kind === "prices" ? `between lines ${top} and ${next}` : `on line ${top}`;
      return [
        kind === "returns" &&
          wanders &&
          "These move like prices, each close to the last. If they are, every figure here is wrong.",
        kind === "prices" &&
          !wanders &&
          "These do not move like prices. If they are not, every figure here is wrong.",
        Math.abs(rises - falls) > x.length / 3 &&
          `There are ${rises} rises and ${falls} falls. These fits take the mean to be zero, and will read the drift as volatility.`,
        observations < x.length &&
          `${Lab.count(x.length - observations, "day")} without trading had to be left out.`,
        rounded > 0 &&
          `${Lab.count(rounded, kind === "prices" ? "unchanged price" : "zero return")} counted as ${rounded > 1 ? "moves" : "a move"} too small to record.`,
        observations * level < 4.5 &&
          "Fewer than 5 residuals lie beyond this level, so the value at risk is rough, or cannot be given.",
        about(
          Lab.methods
            .filter((_, m) => fits[m].refused)
            .map(({ name }) => name)
            .join(", "),
          "too many returns are zero for this fit.",
        ),
        about(
          names((fit) => !fit.converged),
          "no minimum could be confirmed, so do not rely on this row.",
        ),
        about(
          names((fit) => fit.on_bound),
          "an estimate is on the edge of its range, so the model may not suit these data.",
        ),
        about(
          names((fit) => fit.lyapunov > 0),
          "the estimated Lyapunov exponent is positive, so the volatility may not be stationary.",
        ),
        about(
          names((fit) => fit.largest_share > 0.2),
          `one day makes up over a fifth of the squared residuals. Check that it is no misprint; the largest move is ${where}. Such a day can mislead any fit, and the Gaussian most.`,
        ),
        about(
          names((fit) => kind === "prices" && fit.value_at_risk >= 100),
          "the value at risk is a log return, and so can pass 100%. Suspect the last prices: a total at the foot of a column will do this.",
        ),
      ].filter(Boolean);
    }

    function draw(result, state) {
      results.property("hidden", !result.fits);
      bench.root.classed("refused", !!result.refused);
      kinds
        .selectAll("input")
        .property("checked", ([value]) => value === (state.kind || result.kind));
      if (!result.fits) return verdict(result.message);
      const { column, values, kind, x, fits } = result;
      const unit = kind === "prices" || column.unit === "%" ? "%" : "";
      const some = (list) => list.map((value) => String(value).replace("-", "−")).join(", ");
      verdict(
        `I read ${Lab.count(values.length, kind.slice(0, -1))}${column.heading && ` under “${column.heading}”`}${column.mark === "," ? ", with decimal commas" : ""}, ` +
          `and took the top line to be the ${state.reversed ? "newest" : "oldest"}. From oldest to newest they run ${some(values.slice(0, 2))}, …, ${some(values.slice(-2))}. ` +
          (kind === "prices"
            ? "The fits are to their log returns, in percent."
            : "The figures are in the same units."),
      );
      const short = (value) => {
        const size = Math.abs(value);
        const format = size >= 1e4 ? "~s" : size && size < 1e-4 ? ".2~e" : ",~g";
        return d3.format(format)(value).replace(/-/g, "−");
      };
      read
        .frame([0, values.length], d3.extent(values), { yFormat: short })
        .trace("accent thin", values);

      const three = (value) => (Number.isNaN(value) ? "–" : value.toPrecision(3).replace("-", "−"));
      table(
        Lab.methods.map(({ key, name }, m) => {
          const { omega, alpha, beta, next_volatility, value_at_risk, refused } = fits[m];
          const cells = [
            three(omega),
            Lab.number(alpha),
            Lab.number(beta),
            three(next_volatility) + unit,
            three(value_at_risk) + (value_at_risk ? unit : ""),
          ];
          return [`line ${key}`, name, ...(refused ? cells.map(() => "–") : cells)];
        }),
      );
      notes
        .html("")
        .selectAll("li")
        .data(doubts(result, state))
        .enter()
        .append("li")
        .text(String);

      const { volatility, quantile } = fits[state.shown];
      const reach = Lab.ceiling(d3.max(x, Math.abs), [1, 1.5, 2, 3, 4, 6, 8]);
      risk.frame([0, x.length], [-reach, reach], { yFormat: short }).spikes("data", x);
      risk.trace(
        Lab.methods[state.shown].key,
        volatility.map((value) => value * quantile),
      );
    }
    return { compute, draw };
  },
);
