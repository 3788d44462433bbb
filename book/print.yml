# The editor's choices for the printed book. See reference/publishing.md.

# Unnumbered pages to print after the solutions, and then before the index. The rest stay online.
appendices:
  - book/reference/notation
  - book/reference/results
  - book/reference/replication
  - book/reference/levels
  - book/reference/capstone
  - book/reference/running
  - book/reference/data
  - book/reference/files
  - book/reference/untidy
  - book/reference/api
back:
  - book/reference/bibliography

# The frames that a slider's text discusses, by the name of its figure. A slider that is left out
# of a frame stays at its start. A figure that is not listed has its frames chosen by rule.
frames:
  returns-hill-slider: [{}, {df: 8}, {df: 8, seed: 1}, {df: 1000}]
  returns-window-slider: [{}, {window: 250}, {series: HK dollar}]
  garch-start-slider: [{}, {beta: 0.76}, {beta: 0.76, seed: 1}, {beta: 0.8}]
  garch-sliders: [{}, {alpha: 0.75}, {alpha: 0.9}, {alpha: 0.15, beta: 0.9}]
  losses-targets-slider: [{}, {df: 2.4}]
  losses-slider: [{}, {method: QMELE}, {method: LAD}]
  proof-kit-microscope: [{}, {n: 1601}, {n: 12801}]
  proof-kit-sliders: [{n: 100}, {n: 1600}, {df: 5, n: 1600}]
  explosive-slider: [{}, {beta: 0.75}, {beta: 0.6}]
  explosive-test-slider: [{beta: 0.66}, {}, {beta: 0.82}]
  stable-qmle-tail-slider: [{nu: 2.2}, {nu: 4}, {nu: 30}]
  stable-qmle-slider: [{m: 100}, {m: 2000}, {m: 800, pivot: studentised}]
  power-news-slider: [{}, {leverage: 0.9}, {leverage: 0}]
  power-crossing-slider: [{alpha: 0.6}, {alpha: 0.65}, {alpha: 0.8}, {alpha: 0.85}]
  approximation-bend-slider: [{spread: 0.8}, {spread: 3}]
  approximation-slider: [{q: 1}, {}, {memory: 0.995}]
  choosing-length-slider: [{}, {n: 1500}, {seed: 2}, {n: 4000}]
  choosing-k-slider: [{}, {k: 10}]
  dar-region: [{phi: 1}, {phi: 1.25}, {phi: 1.4}, {phi: 1.25, alpha: 1}]
  dar-parabola-slider: [{}, {n: 1000}, {n: 20000}]
  dar-weight-slider: [{c: 0.14}, {c: 2.8}, {c: 14}]
  dar-mixture: [{spread: 3}, {weight: 0.05, spread: 3}]
  tail-root-slider: [{alpha: 0.35}, {}, {alpha: 0.59}]
  tail-sliders: [{nu: 30, n: 500}, {nu: 30, n: 8000}, {nu: 3, n: 8000}]
  likelihood-mean: [{mu: 0.6}, {}]
  likelihood-sliders: [{beta: 0.65}, {beta: 0.78}, {beta: 0.78, n: 250}, {beta: 0.65, seed: 1}]
  own-forecast-slider: [{}, {year: 2013}, {method: LAD}]

# Subjects. A value is the regular expression to look for, if that is not the subject itself, or
# "see" and another subject. Case is ignored, a match may end within a word, and > makes a subentry.
index:
  absolute-value identity:
  AIC: AIC\b|Akaike
  APGARCH: see power GARCH
  approximation > best: best approximation
  approximation > stationarity of: approximation is stationary|stationarity of the approximation
  ARCH: ARCH\b
  autocorrelation: (sample )?autocorrelation
  backtest:
  bandwidth:
  Bartlett correction:
  bias:
  BIC: BIC\b
  bootstrap > percentile-t: percentile-t
  bootstrap > under the null: bootstrap under the null
  bootstrap > subsample: subsample bootstrap
  Borel–Cantelli lemma: Borel.Cantelli
  boundary of stationarity: (on|at|near|through) the boundary
  Breiman's lemma: Breiman
  Cauchy errors: Cauchy(?!.Schwarz)
  Cauchy–Schwarz inequality: Cauchy.Schwarz
  causal solution: causal
  central limit theorem > for martingales: martingale central limit|martingale CLT
  central limit theorem > generalised: generalised central limit
  central limit theorem > under mixing: central limit theorem (under|for .?.?mixing)|mixing central limit
  Chebyshev's inequality: Chebyshev
  clustering: see volatility, clustering
  confidence set: confidence set
  consistency: consisten
  convexity lemma: convexity lemma|convex minimiser
  coverage:
  Cramér–Wold device: Cramér.Wold
  criterion test: criterion test|drop in the criterion
  DAR: see double autoregression
  dominated convergence:
  double autoregression:
  double autoregression > order of: choosing the order|choose the order
  double autoregression > stationarity of: stationarity of DAR|noise stabilises
  double autoregression > tail index of: tail index of a double
  efficiency: efficien|two constants for each
  empirical likelihood:
  ergodic theorem:
  ergodicity: ergodic(?! theorem)
  error: error$
  excess loss:
  exchange rate:
  expected shortfall:
  explosive path: explosive (path|GARCH|model|process)
  exponentially weighted average: exponentially weighted
  extremal index:
  Fatou's lemma: Fatou
  forecast:
  fourth moment:
  franc, Swiss: franc\b
  GARCH > higher orders: more lags$
  GARCH > integrated: integrated\b
  GARCH > model: GARCH\(1,1\)$
  GARCH > semi-strong: semi-strong
  GARCH > stationarity of: stationarity of GARCH|GARCH.{0,12} is stationary|stationarity theorem
  GARCH > tail of: tail (index )?of GARCH
  Gaussian likelihood: see QMLE
  HAC covariance: HAC\b
  heavy tails:
  Hill plot:
  Hill's estimator: Hill.s estimat
  Hölder's inequality: Hölder
  identification: (not )?identifi(ed|cation|able)
  influence: influence\b
  intercept:
  Jensen's inequality: Jensen
  Karamata's theorem: Karamata
  kernel estimate of a density: kernel (density )?estimat
  Kesten's equation: Kesten.s equation
  kurtosis:
  LAD (least absolute deviations): least absolute deviations
  LAD (least absolute deviations) > for an approximation: LAD for an approximation|theorem for LAD
  LAD (least absolute deviations) > on an explosive path: LAD on an explosive
  LAD (least absolute deviations) > weighted: weighted (LAD|absolute deviations)
  LAD (least absolute deviations) > without the logarithm: without the logarithm|logarithm matters
  Lagrange multiplier: Lagrange
  Laplace errors: Laplace (errors|law)
  Laplace likelihood: see QMELE
  leverage:
  Lindeberg condition: Lindeberg
  linear programme: linear program
  Ljung–Box test: Ljung
  long-run variance:
  loss: loss$|three losses|each loss
  Lyapunov exponent: (top )?Lyapunov exponent
  Mahalanobis distance: Mahalanobis
  Markov's inequality: Markov.s inequality
  martingale difference:
  median regression:
  memory coefficient:
  microscope:
  Minkowski's inequality: Minkowski
  mixing: (.-)?mixing
  moment condition:
  Monte Carlo error: Monte Carlo (standard )?error
  multiplier: (?<!Lagrange )multiplier
  news impact curve:
  normal mixture: mixture
  normalising sequence:
  oil price: oil\b
  Pareto law: Pareto
  persistence:
  pivot:
  power > choice of: (best|choosing the|choose the|chosen) power
  power GARCH: (asymmetric )?power GARCH|APGARCH
  power tail:
  profile:
  QMELE (Laplace likelihood): quasi-maximum exponential|QMELE|Laplace (quasi-)?likelihood
  QMLE (Gaussian likelihood): quasi-maximum likelihood|QMLE|Gaussian (quasi-)?likelihood
  QMLE (Gaussian likelihood) > for an approximation: QMLE for an approximation
  QMLE (Gaussian likelihood) > of a double autoregression: QMLE of a double
  QMLE (Gaussian likelihood) > stable limit of: stable limit of the QMLE|QMLE turns stable
  quantile loss:
  random walk:
  regular variation: regular(ly)? var
  renewal theorem: (key )?renewal theorem
  residual: residuals?$
  residual criterion:
  return: return$|log return
  rounding: rounding\b
  S&P 500:
  sandwich covariance: sandwich
  scale of the errors: (variance|absolute|median) scale|three scales|scale of the error
  score: score\b
  self-normalisation: self-normalis
  shock coefficient:
  skewness: skew
  slow variation: slowly varying
  Slutsky's lemma: Slutsky
  stable law: stable$|stable (law|limit)
  stale price: stale
  standard error: standard errors$|robust standard error
  stationarity > strict: strict(ly)? stationar
  stationarity > test of: test (of |for )?stationarity|stationarity test
  stationary solution:
  stochastic volatility:
  studentising: studentis
  Student's law: (?-i:Student)(?!.s likelihood)
  Student's likelihood: Student.s likelihood
  tail index:
  Taylor effect:
  unit root:
  value at risk:
  variance condition:
  volatility: volatility$
  volatility > clustering: (volatility )?clustering
  Volterra series: Volterra
  Wald interval:
  Wald test: Wald (test|statistic)
  Wilks's theorem: Wilks
  zero returns: exact zeros?|zero returns?
