// The page of what some given towers see.

const report = readReport(({ cell: [col, row], range, is_aimed: isAimed, ...tower }, number) => (
  { ...tower, label: String(number), col, row, range: range ?? undefined, isAimed, status: "ok", corners: [col, row, col, row] }
));
const { mode, scenario, target_height: targetHeight, target_on: targetOn, samples = 200 } = report.provenance.parameters;
const { picture, key, result, window: reach } = report.surveys[0].viewshed;
report.surveys[0].extent = [reach.col - 0.5, reach.row - 0.5, reach.col + reach.cols - 0.5, reach.row + reach.rows - 0.5];

// That of the mode's own figure.
const judged = mode === "probability" ? "expected" : mode === "class" ? "nominal" : scenario;
const shareOf = (name) => percent((100 * result[`${name}_m2`]) / (result.ground_m2 || 1));
const meaningOf = (name) => MEANINGS[name] ?? `on average over ${samples} terrains that the errors make likely`;
const headline = [counted(report.rows.length, "tower"), `${shareOf(judged)} seen ${mode === "probability" ? "on average" : `in the ${judged} scenario`}`];

const columns = [
  { title: "Tower", className: "", key: (entry) => entry.index, text: (entry) => entry.label },
  ...(report.rows.some(({ name }) => name) ? [textColumn("Name", "name")] : []),
  numberColumn("Height, m", "height"),
  ...(report.rows.some(({ range }) => range) ? [{ ...numberColumn("Range, m", "range"), text: ({ range }) => String(range ?? "") }] : []),
];

const lookAt = ({ col, row }) => map.reveal(col, row);

function question({ obstacleRule, rows }) {
  const same = (name) => (rows.every((tower) => tower[name] === rows[0][name]) ? rows[0][name] : "own");
  const towers = `${counted(rows.length, "tower")}${same("height") === "own" ? "" : ` of ${same("height")} m`}`;
  const terms = [
    same("range") === "own" ? "within each one's own range" : same("range") && `within ${lengthInWords(same("range"))}`,
    rows.some(({ isAimed }) => isAimed) && "in the field of view",
    obstaclesInWords(obstacleRule),
  ];
  const asked = `What ${rows.length === 1 ? "does" : "do"} ${towers} see of ${areaInWords(result.ground_m2)}, ${targetsInWords(targetHeight, targetOn)}`;
  return `${[asked, ...terms].filter(Boolean).join(", ")}?`;
}

function describe(entry) {
  if (entry) return [element("h2", {}, [`Tower ${entry.label}`, entry.name, `${entry.height} m`].filter(Boolean).join(", ")), whereItStands(entry)];
  const swept = [...Object.keys(MEANINGS), "expected"].filter((name) => result[`${name}_m2`] !== null);
  const ofAll = (area) => (100 * area) / (result.ground_m2 + result.covered_m2);
  const thinned = picture.step > 1 ? [element("p", {}, `The map shows one cell in ${picture.step} each way. The figures count every cell.`)] : [];
  return [
    element("p", { className: "question" }, question(map.survey)),
    element("h2", {}, `${areaInWords(result[`${judged}_m2`])} is seen ${meaningOf(judged)}`),
    cards(swept.map((name) => [name, shareOf(name), meaningOf(name)]), judged),
    aboutObstacles(map.survey.obstacleRule, ofAll(result.covered_m2), ofAll(result.no_obstacle_data_m2)),
    ...thinned,
    element("p", { className: "hint" }, "Click a tower or a line of the table for where it stands."),
  ];
}

const TITLES = { class: "Seen by any tower", count: "Seen by", height: "The lowest target seen", probability: "The chance of being seen" };
const legend = () => [element("b", {}, TITLES[mode]), ...key.map(({ colour, label }) => legendLine(`rgb(${colour})`, label)), element("div", {}, "Grey ground is out of range.")];

function drawRows(pen, visible, selected) {
  drawPicture(pen, picture);
  drawTowers(pen, visible, selected, () => NEW_TOWER);
}
