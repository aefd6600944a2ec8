// One link: its figures in words, its line on the map, and its profile as SVG.

const UNSURVEYED = 4;
const UNJUDGED = 5;

function readLink([ends, length, grade, clearances, tightest, rises, unsurveyed, message, probability, profile]) {
  const [from, to] = ends.map(([number, name, col, row, height, bearing, tilt]) => ({ number, name, col, row, height, bearing, tilt }));
  const [optimistic, nominal, guaranteed] = clearances.map((room) => room ?? undefined);
  const kind = grade === null ? UNJUDGED : grade > 0 && unsurveyed > 0 ? UNSURVEYED : grade;
  return { from, to, length, kind, optimistic, nominal, guaranteed, tightest, rises, unsurveyed, message, probability: probability ?? undefined, profile };
}

const endName = ({ number, name }) => name ?? `tower ${number}`;
const distance = (length) => (length < 1000 ? `${length.toFixed(0)} m` : `${(length / 1000).toFixed(2)} km`);

function radioInWords() {
  const { frequency, clearance = 0.6 } = report.provenance.parameters;
  return frequency ? `${+(100 * clearance).toFixed(1)}% of the first Fresnel zone at ${frequency} GHz` : "the line of sight, with no Fresnel zone";
}

// `names` are those of its ends.
function linkInWords(link, names) {
  const { from, length, tightest, rises, unsurveyed, message } = link;
  if (link.kind === UNJUDGED) return [element("p", { className: "bad" }, `Here ${message}.`)];
  const room = link[scenario];
  const alone = rises.map((rise, end) => rise !== null && `${names[end]} alone by ${metres(rise)} m`).filter(Boolean);
  const sentences = [
    `It is ${distance(length)} long, on a true bearing of ${from.bearing.toFixed(1)}° and a tilt of ${from.tilt.toFixed(2)}°.`,
    room === undefined ? "It crosses no ground." : `In the ${scenario} scenario it is tightest ${distance(tightest)} from ${names[0]}.`,
    link.probability !== undefined && `It is clear on ${chance(link)} of the sampled terrains.`,
    room < 0 && `To clear it, raise ${[`both masts by ${metres(-room)} m`, ...alone].join(", or ")}.`,
    room < 0 && alone.length < 2 && "A mast is buried in the obstacle that it stands in.",
  ];
  const doubt = unsurveyed > 0 ? [element("p", { className: "bad" }, `${distance(unsurveyed)} of it is over unsurveyed ground, which may block it.`)] : [];
  return [element("p", {}, sentences.filter(Boolean).join(" ")), ...doubt];
}

// In one path, since there may be many.
function strokeLinks(pen, links, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth, lineCap: "round" });
  pen.beginPath();
  for (const { from, to } of links) {
    pen.moveTo(...map.pixel(from.col, from.row));
    pen.lineTo(...map.pixel(to.col, to.row));
  }
  pen.stroke();
}

// The surest come last, so that they lie on top.
function drawLinks(pen, links, width) {
  for (const kind of [0, UNJUDGED, 1, UNSURVEYED, 2, 3]) {
    pen.globalAlpha = kind === 0 ? 0.7 : 1;
    pen.setLineDash(kind === UNSURVEYED ? [2 * width, 2 * width] : []);
    strokeLinks(pen, links.filter((link) => link.kind === kind), `rgb(${report.linkClasses[kind].colour})`, kind === 0 ? width / 2 : width);
  }
}

function linkLegend(links) {
  const kinds = new Set(links.map(({ kind }) => kind));
  return [3, 2, 1, 0, UNSURVEYED, UNJUDGED].filter((kind) => kinds.has(kind))
    .map((kind) => legendLine(`rgb(${report.linkClasses[kind].colour})`, report.linkClasses[kind].label));
}

// The line is drawn straight, so the Earth's curve lifts the ground.
function linkProfile(link, names) {
  const { length, tightest, profile: { grounds, feet, bulge, zone, runs } } = link;
  const [width, height, left, right, top, bottom] = [508, 236, 52, 494, 20, 200];
  const lift = { optimistic: -1, nominal: 0, guaranteed: 1 }[scenario];
  const arch = (at) => (4 * at * (length - at)) / length ** 2;
  const tops = [link.from, link.to].map((end, index) => feet[index] + end.height);
  const line = (at) => tops[0] + ((tops[1] - tops[0]) * at) / length;
  const radius = (at) => zone * Math.sqrt(Math.max(0, arch(at)));
  const stretches = runs.map((run) => Array.from({ length: run.length / 4 }, (_, index) => {
    const [at, ground, error, obstacle] = run.slice(4 * index, 4 * index + 4);
    return { at, ground: ground + bulge * arch(at), error, obstacle };
  }));
  // Each mast stands on ground of its own, which joins the rest unless a void may lie between.
  const under = (end, beside) => ({ at: end * length, ground: grounds[end], error: beside?.error ?? 0, obstacle: Math.max(0, feet[end] - grounds[end] - (beside?.error ?? 0)) });
  const joins = (end, point) => point && (!link.unsurveyed || Math.abs(point.at - end * length) < length / 50);
  const [first, last] = [stretches[0]?.[0], stretches.at(-1)?.at(-1)];
  if (joins(0, first)) stretches[0].unshift(under(0, first));
  if (joins(1, last)) stretches.at(-1).push(under(1, last));
  const points = stretches.flat();
  const hides = ({ ground, error }) => ground + lift * error;
  const along = Array.from({ length: 81 }, (_, step) => (length * (1 - Math.cos((Math.PI * step) / 80))) / 2);
  const levels = [
    ...grounds, ...along.flatMap((at) => [line(at) - radius(at), line(at) + radius(at)]),
    ...points.flatMap((point) => [point.ground - point.error, point.ground + point.error + point.obstacle]),
  ];
  const span = Math.max(1, Math.max(...levels) - Math.min(...levels));
  const [floor, ceiling] = [Math.min(...levels) - 0.06 * span, Math.min(...levels) + 1.04 * span];
  const x = (at) => left + ((right - left) * at) / length;
  const y = (level) => bottom - ((bottom - top) * (level - floor)) / (ceiling - floor);
  const segment = (kind, [x1, y1], [x2, y2]) => shape("line", { class: kind, x1, y1, x2, y2 });
  const band = (kind, stretch, lower, upper) => shape("polygon", {
    class: kind,
    points: [...stretch.map((point) => [x(point.at), y(upper(point))]), ...stretch.map((point) => [x(point.at), y(lower(point))]).reverse()].join(" "),
  });

  const parts = [];
  const [rise, run] = [roundStep(ceiling - floor, 6), roundStep(length, 7)];
  for (let level = Math.ceil(floor / rise) * rise; level <= ceiling; level += rise) {
    parts.push(segment("rule", [left, y(level)], [right, y(level)]), chartLabel([left - 6, y(level) + 4], "end", `${+level.toFixed(1)} m`));
  }
  for (let at = 0; at <= length; at += run) parts.push(chartLabel([x(at), bottom + 14], "middle", run < 500 ? `${+at.toFixed(1)} m` : `${at / 1000} km`));
  for (const stretch of stretches) {
    parts.push(band("ground", stretch, () => floor, (point) => point.ground));
    if (stretch.some((point) => point.obstacle > 0)) parts.push(band("obstacles", stretch, hides, (point) => hides(point) + point.obstacle));
    parts.push(band("interval", stretch, (point) => point.ground - point.error, (point) => point.ground + point.error));
  }
  if (zone > 0) parts.push(band("zone", along.map((at) => ({ at })), ({ at }) => line(at) - radius(at), ({ at }) => line(at) + radius(at)));
  parts.push(segment("sight", [left, y(tops[0])], [right, y(tops[1])]));
  for (const [end, at] of [left, right].entries()) {
    parts.push(segment("mast", [at, y(feet[end])], [at, y(tops[end])]), chartLabel([at, 12], end ? "end" : "start", `${names[end].slice(0, 28)}, ${+[link.from, link.to][end].height.toFixed(1)} m`));
  }
  if (tightest !== null) {
    const [at, limit] = [x(tightest), line(tightest) - radius(tightest)];
    parts.push(segment("tightest", [at, y(limit)], [at, y(limit - link[scenario])]), shape("circle", { class: "tightest", cx: at, cy: y(limit - link[scenario]), r: 4 }));
  }
  const key = [["ground", "ground"], ["interval", "its error"], report.provenance.bare_earth || ["obstacles", "obstacles"], zone > 0 && ["zone", "zone"], ["tightest", "tightest"]];
  key.filter(Array.isArray).forEach(([kind, text], index) => {
    parts.push(shape("rect", { class: kind, x: left + 88 * index, y: height - 12, width: 10, height: 10 }), chartLabel([left + 88 * index + 14, height - 3], "start", text));
  });
  return shape("svg", { id: "profile", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The ground under the link, seen from the side" }, ...parts);
}

