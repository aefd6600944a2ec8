// Draws what a calibration measured beside what it fitted.

const fit = JSON.parse(document.querySelector("script.fit").textContent);

// `across` and `up` are each a title, the ends of the axis, and its ticks. `across` may have a `warp`, such as a logarithm.
function chart(id, caption, across, up, points, curve) {
  const [width, height, left, right, top, bottom] = [508, 320, 50, 494, 24, 280];
  const place = ({ ends, warp = (value) => value }, from, to) => (value) => from + ((to - from) * (warp(value) - warp(ends[0]))) / (warp(ends[1]) - warp(ends[0]));
  const [x, y] = [place(across, left, right), place(up, bottom, top)];
  const figure = (value) => String(+value.toPrecision(3));
  const drawing = shape(
    "svg",
    { id, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": caption },
    ...up.ticks.flatMap((tick) => [shape("line", { x1: left, x2: right, y1: y(tick), y2: y(tick) }), chartLabel([left - 6, y(tick) + 4], "end", figure(tick))]),
    ...across.ticks.flatMap((tick) => [shape("line", { x1: x(tick), x2: x(tick), y1: top, y2: bottom }), chartLabel([x(tick), bottom + 16], "middle", figure(tick))]),
    chartLabel([0, 12], "start", up.title),
    chartLabel([(left + right) / 2, height - 4], "middle", across.title),
    shape("polyline", { points: curve.map(([a, b]) => [x(a), y(b)]).join(" ") }),
    ...points.map(([a, b]) => shape("circle", { cx: x(a), cy: y(b), r: 3.5 })),
  );
  return element("figure", {}, drawing, element("figcaption", {}, caption));
}

function fromZero(title, most) {
  const step = roundStep(most, 6);
  const ticks = Array.from({ length: Math.ceil(most / step) + 1 }, (_, index) => index * step);
  return { title, ends: [0, ticks.at(-1)], ticks };
}

const sigmas = fit.classes.map((own) => [own.slope_deg, own.sigma_m]);
const slopes = fromZero("slope, degrees", 1.1 * sigmas.at(-1)[0] + 1);
const lags = fit.lags.map((lag) => [lag.distance_m, lag.semivariance]);
const [nearest, farthest] = [fit.model[0][0], fit.model.at(-1)[0]];
const decades = Array.from({ length: 12 }, (_, index) => 10 ** (index - 3));
const distances = decades.flatMap((power) => [power, 3 * power]).filter((metres) => nearest <= metres && metres <= farthest);

byId("title").textContent = `The errors of ${fit.survey}, learnt from ${fit.reference}`;
byId("facts").append(...fit.facts.map(([label, text]) => element("tr", {}, element("th", {}, label), element("td", {}, text))));
byId("warnings").append(...fit.warnings.map((warning) => element("li", {}, warning)));
byId("figures").append(
  chart(
    "sigma", "The standard deviation of the differences in each class of slope, and the σ that each cell is given.",
    slopes, fromZero("σ, m", 1.05 * Math.max(...sigmas.map((point) => point[1]))),
    sigmas, [[0, sigmas[0][1]], ...sigmas, [slopes.ends[1], sigmas.at(-1)[1]]],
  ),
  chart(
    "variogram", "How much two errors differ with their distance, along the rows and down the columns, and the fitted correlation. At 1 they are unrelated.",
    { title: "distance, m", ends: [nearest, farthest], ticks: distances, warp: Math.log }, fromZero("semivariance / σ²", Math.max(1.1, ...lags.map((point) => point[1]))),
    lags, fit.model,
  ),
);
