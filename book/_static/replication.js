// Links to replication.html#anchor are in circulation for these sections of the papers' pages.
// Send each on to its page. A new section needs no entry here.
(() => {
  const anchors = {
    explosive: `
      linton-pan-and-wang-explosive-garch figures-1-and-2-accuracy figure-3-the-subsample-bootstrap
      theorem-3-the-wald-test-and-a-better-one default-fits the-stationarity-test formulas`,
    power: `
      penzer-wang-and-yao-power-garch-as-an-approximation figure-1-the-taylor-effect
      table-1-the-estimates table-1-the-standard-errors figure-2-the-choice-of-power
      figure-3-estimating-the-power theorems-1-and-2-coverage-under-a-wrong-model
      laurent-s-benchmark id1`,
    dar: `
      zhu-and-ling-the-laplace-likelihood-for-a-double-autoregression figure-1-the-stationary-region
      section-2-efficiency tables-1-to-3 section-4-hill-s-estimate section-4-the-exchange-rate
      section-4-the-printed-standard-errors id2`,
    tail: `
      zhang-li-and-peng-the-tail-index the-designs theorems-2-1-and-2-3-the-variances
      table-1-coverage-for-garch the-effort-of-the-search
      theorem-2-4-coverage-for-the-double-autoregression section-3-1-the-hong-kong-dollar
      the-calibrated-intervals tail-calibration the-warnings tail-warnings tail-formulas id3`,
  };
  const forward = () => {
    const anchor = location.hash.slice(1);
    const page = Object.keys(anchors).find((name) => anchors[name].match(/\S+/g).includes(anchor));
    // id1, id2 and id3 are Sphinx's names for a heading that repeats, which here is "Formulas".
    if (page) location.replace(`replication/${page}.html#${anchor.replace(/^id\d$/, "formulas")}`);
  };
  addEventListener("hashchange", forward);
  forward();
})();
