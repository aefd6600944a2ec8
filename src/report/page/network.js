// The page of a report in which the towers of a survey watch it together.

const report = readReport(([label, name, isExisting, col, row, height, ground, alone, sole, cumulative, cost, link]) => (
  { label, name, isExisting, col, row, height, ground, alone, sole, cumulative, cost, link: link && readLink(link), status: "ok", corners: [col, row, col, row] }
));
const { scenario, coverage, towers: allowed, budget, redundancy, min_angle: angle, mast: masts, area, weights, connect, frequency } = report.provenance.parameters;
const goal = coverage ?? ((allowed ?? budget) === undefined ? 95 : undefined);
const money = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });

const total = report.provenance.result;
const whole = total?.weight !== undefined ? `of the ${total.weight === total.targets ? "targets" : "weight"} ` : total?.covered_pct ? "of the open ground " : "";
const headline = total ? [
  counted(total.towers, "new tower"),
  masts && `cost ${money(total.cost)}`,
  `${percent(total[`${scenario}_pct`])} ${whole}seen in the ${scenario} scenario`,
  total.sampled_pct && `${percent(total.sampled_pct[1])} on the median sampled terrain`,
  total.targets_skipped && `${counted(total.targets_skipped, "target")} skipped`,
  total.covered_pct && `${percent(total.covered_pct)} of all ground is covered`,
] : ["no towers"];

const columns = [
  { title: "Rank", className: "", key: (entry) => entry.index, text: (entry) => entry.label + (entry.isExisting ? " (existing)" : "") },
  ...(report.rows.some(({ name }) => name) ? [textColumn("Name", "name")] : []),
  numberColumn("Height, m", "height"),
  ...(masts ? [{ ...numberColumn("Cost", "cost"), text: ({ cost }) => money(cost) }] : []),
  ...(connect ? [{ title: "Parent", className: "number", key: ({ link }) => link?.from.number, text: ({ link }) => String(link?.from.number ?? "") }] : []),
  numberColumn("Alone, %", "alone"),
  numberColumn("Only by it, %", "sole"),
  numberColumn("So far, %", "cumulative"),
  switchColumn,
];

const targets = readTargets(report.surveys);
if (targets.length) addTargetPanel(targets);

const lookAt = ({ col, row }) => map.reveal(col, row);
const viewOf = (entry) => entry?.label && entry.survey.network.own[entry.label - 1];

// What was asked, and so what "seen" means.
function question({ obstacleRule, network: { result } }) {
  const { target_height: height, range, confidence, target_on: targetOn } = report.provenance.parameters;
  const what = result.targets
    ? `of ${counted(result.targets, "target")}, each at its own height or else ${height} m up`
    : `of ${weights ? "the weight on " : ""}${areaInWords(result.ground_m2)}, ${targetsInWords(height, targetOn)}`;
  const asked = allowed === 0 ? "What do the existing towers see"
    : goal === undefined ? `What is the most that ${budget === undefined ? counted(allowed, "tower") : `a budget of ${money(budget)}`} can see`
    : `${masts ? "What is the cheapest plan that sees" : allowed ? `How short can ${counted(allowed, "tower")} be and see` : "How few towers see"} ${goal}%`;
  const terms = [
    range && `within ${lengthInWords(range)} of a tower`,
    angle ? `on two bearings that cross at ${angle}° or more` : redundancy > 1 && `with ${redundancy} towers on each place`,
    obstaclesInWords(obstacleRule),
    confidence ? `on ${confidence}% of the terrains that the errors make likely` : MEANINGS[scenario],
  ];
  return `${[`${asked} ${what}`, ...terms].filter(Boolean).join(", ")}?`;
}

function aboutSamples({ correlation: recorded, network: { result } }) {
  if (!result.sampled_pct) return [];
  const { samples = 200, correlation = recorded } = report.provenance.parameters;
  const [low, median, high] = result.sampled_pct.map(percent);
  const sentences = [
    `Of ${samples} sampled terrains, ${median} is seen on the median one, and ${low} to ${high} on nine in ten.`,
    result.confidence_pct !== undefined && `${+result.confidence_pct.toFixed(1)}% of them reach ${goal}%.`,
    `That holds if the errors are normal and correlated as ${correlation.replaceAll(",", ", ")}, which a real survey only resembles.`,
  ];
  return [element("p", {}, sentences.filter(Boolean).join(" "))];
}

const linksOf = (survey) => survey?.rows.map(({ link }) => link).filter(Boolean) ?? [];

function aboutRadio() {
  const sentences = [
    connect && `Each new tower is linked to an earlier one within ${distance(connect)}.`,
    (connect || frequency) && `A link${frequency && targets.length ? ", and the hop to a target," : ""} keeps clear ${radioInWords()}.`,
    frequency && "The ground is judged by sight alone.",
  ].filter(Boolean);
  return sentences.length ? [element("p", {}, sentences.join(" "))] : [];
}

// In the place of the curve.
function aboutUplink(link) {
  const names = [link.from, link.to].map(endName);
  const room = link[scenario] === undefined ? "" : ` has ${metres(link[scenario])} m to spare, and`;
  const verdict = element("p", {}, `Its link from ${names[0]}${room} is ${report.linkClasses[link.kind].label}.`);
  return [verdict, ...linkInWords(link, names), ...(link.profile ? [linkProfile(link, names)] : [])];
}

function describe(entry) {
  const { name, network, rows } = map.survey ?? {};
  if (!network) return [element("h2", {}, "No network"), element("p", {}, "See the warnings.")];
  if (entry?.isTarget) return describeTarget(entry);
  const isOn = rows.filter(({ isOff }) => !isOff);
  const last = map.survey.part && isOn.at(-1) === rows[isOn.length - 1] ? isOn.at(-1) : undefined;
  const curve = rows.length ? [coverageCurve(rows, goal, entry ?? last, canSwitch(map.survey) ? buildUpTo : (picked) => select(picked, true))] : [];
  if (entry?.survey === map.survey) {
    const shares = [["alone", entry.alone, "is in its view"], ["only by it", entry.sole, "is lost without it"], ["so far", entry.cumulative, "with all before it"]];
    const cost = masts && !entry.isExisting && `cost ${money(entry.cost)}`;
    const title = [name, `${entry.isExisting ? "existing " : ""}tower ${entry.label}`, entry.name, `${entry.height} m`, cost].filter(Boolean).join(", ");
    const note = viewOf(entry) ? "Click the ground to see the whole network again." : "Its view is left out, to keep the page small.";
    return [element("h2", {}, title), cards(shares.map(([what, share, meaning]) => [what, percent(share), meaning])), whereItStands(entry), element("p", {}, note), ...(entry.link ? aboutUplink(entry.link) : curve)];
  }
  if (map.survey.part) return [element("p", { className: "question" }, question(map.survey)), ...aboutPart(map.survey), ...curve];
  const shares = cards(Object.entries(MEANINGS).map(([what, meaning]) => [what, percent(network.result[`${what}_pct`]), meaning]), scenario);
  const note = network.result.reached
    ? element("p", { className: "hint" }, "Click a tower for its own view, or the curve for the first so many together. Untick a tower to see what is lost.")
    : element("p", { className: "bad" }, `${goal}% cannot be reached; see the warnings.`);
  const served = network.targetWords ? [element("p", {}, `Targets: ${network.targetWords}.`)] : [];
  return [element("p", { className: "question" }, question(map.survey)), element("h2", {}, network.words), shares, ...served, ...aboutSamples(map.survey), ...aboutRadio(), aboutObstacles(map.survey.obstacleRule, network.result.covered_pct, network.result.no_obstacle_data_pct), note, ...curve];
}

function legend(entry) {
  const by = angle ? `bearings that cross at ${angle}°` : redundancy > 1 ? `${redundancy} towers` : map.survey?.part ? "the towers that are on" : "the network";
  const title = viewOf(entry) ? `Seen from tower ${entry.label}` : `Seen by ${by}`;
  const classes = report.seenClasses.slice(viewOf(entry) ? 1 : 0).reverse();
  if (map.survey?.network?.result.covered_pct && !viewOf(entry)) classes.push(report.coveredClass);
  return [
    element("b", {}, title),
    ...classes.map(({ colour, label }) => legendLine(`rgb(${colour})`, label)),
    ...(map.survey?.part && !viewOf(entry) ? [legendLine(`rgb(${LOST})`, "lost with the towers that are off")] : []),
    ...((area || weights || targets.length) && !viewOf(entry) ? [element("div", {}, "Pale ground need not be seen.")] : []),
    ...(targets.length ? [element("div", {}, "Squares are targets.")] : []),
    ...(total?.existing ? [legendLine(EXISTING_TOWER, "existing tower")] : []),
    ...(linksOf(map.survey).length ? [element("b", {}, "Links"), ...linkLegend(linksOf(map.survey))] : []),
  ];
}

function drawRows(pen, visible, selected) {
  const picture = viewOf(selected) ?? map.survey.part ?? map.survey.network?.whole;
  if (picture) drawPicture(pen, picture);
  strokeLinks(pen, linksOf(map.survey), "#fff", 5);
  drawLinks(pen, linksOf(map.survey), 2.5);
  drawTargets(pen, selected);
  drawTowers(pen, visible, selected?.isTarget ? undefined : selected, ({ isExisting }) => (isExisting ? EXISTING_TOWER : NEW_TOWER));
}
