// The page of a report in which each row is the shortest tower for some ground of its own.

const NO_TOWER = "rgb(110,110,110)";
const BLOCKER = "rgb(0,170,225)";

const report = readReport(([label, status, message, corners, site, blockers]) => {
  const [col, row, height, optimistic, nominal, guaranteed, ground] = site ?? [];
  return { label, status, message, corners, blockers, col, row, height, optimistic, nominal, guaranteed, ground };
});
const { scenario } = report.provenance.parameters;
const colours = report.classes.map(({ colour }) => `rgb(${colour})`);
// The height to build to, which is never the optimistic one.
const leading = scenario === "optimistic" ? "guaranteed" : scenario;
for (const entry of report.rows) {
  const found = report.classes.findIndex(({ upper }) => entry[leading] <= upper);
  entry.colour = entry.height === undefined ? NO_TOWER : colours[found < 0 ? colours.length - 1 : found];
}

const headline = [counted(report.rows.filter((entry) => entry.height !== undefined).length, "tower"), `sited for the ${scenario} scenario`];

const columns = [
  { title: report.noun[0].toUpperCase() + report.noun.slice(1), className: "", key: (entry) => entry.index, text: (entry) => entry.label },
  { title: "Status", className: "", key: (entry) => entry.status, text: (entry) => entry.status.replace("_", " ") },
  ...[["Guaranteed", "guaranteed"], ["Nominal", "nominal"], ["Optimistic", "optimistic"]].map(([title, key]) => (
    { ...numberColumn(title, key), text: (entry) => (entry[key] === undefined ? "" : `${metres(entry[key])} m`) }
  )),
];

const lookAt = (entry) => map.frame(entry.corners, 0.6);


function aboutBlockers({ blockers, col, row }) {
  const centre = [0, 1].map((axis) => (blockers[axis] + blockers[axis + 2] + blockers[axis + 4]) / 3);
  const [east, south] = map.ground(centre[0] - col, centre[1] - row);
  const way = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"].at(Math.round((4 * Math.atan2(east, -south)) / Math.PI));
  return `Its ${scenario} height is forced by ${counted(blockers.length / 6, "blocker")}, drawn in blue: ground that slopes away from the tower so steeply that a lower `
    + `one would not see it. One lies ${Math.hypot(east, south).toFixed(0)} m to the ${way}. Round a single cell, that is often a tree or a spike left in the survey.`;
}

function describe(entry) {
  const figure = (name) => (entry?.height === undefined ? "–" : `${metres(entry[name])} m`);
  const heights = [
    cards(Object.entries(MEANINGS).reverse().map(([name, meaning]) => [name, figure(name), meaning]), leading),
    element("p", { className: "bad" }, "Never build to an optimistic height: it only shows that no lower tower can do."),
  ];
  if (!entry) {
    const question = element("p", { className: "question" }, `How tall must one tower be to see all the ground of each ${report.noun}, with no trees or buildings?`);
    heights[0].classList.add("hint");
    return [question, element("h2", { className: "hint" }, "Choose a tower"), ...heights, element("p", { className: "hint" }, "Click the map or a line of the table.")];
  }
  const parts = [element("h2", {}, `${entry.survey.name}, ${report.noun} ${entry.label}`), ...heights];
  if (entry.message) parts.push(element("p", { className: entry.status === "ok" ? "" : "bad" }, entry.message));
  if (entry.height === undefined) return parts;
  parts.push(whereItStands(entry));
  if (entry.blockers.length) parts.push(element("p", {}, aboutBlockers(entry)));
  return parts;
}

const legendLines = [
  element("b", {}, `Height, ${leading}`),
  ...report.classes.map(({ label }, index) => legendLine(colours[index], label)),
  report.rows.some((entry) => entry.height === undefined) && legendLine(NO_TOWER, "no tower"),
  report.rows.some((entry) => entry.status === "too_tall") && legendLine("#fff", "square: too tall"),
  report.rows.some((entry) => entry.blockers.length) && legendLine(BLOCKER, "blockers"),
].filter(Boolean);
const legend = () => legendLines;

function drawRows(pen, visible, selected) {
  // Past a few thousand, outlines and round markers are neither legible nor quick.
  const isCrowded = visible.length > 3000;
  if (!isCrowded) for (const entry of visible) drawOutline(pen, entry, false);
  if (visible.length <= 300) for (const entry of visible) drawBlockers(pen, entry, 0.6);
  if (selected) {
    drawOutline(pen, selected, true);
    drawBlockers(pen, selected, 1);
  }
  const radius = Math.min(6, Math.max(1.2, Math.sqrt((map.size[0] * map.size[1]) / visible.length) / 5));
  for (const entry of visible) drawTower(pen, entry, radius, isCrowded);
  if (selected) drawTower(pen, selected, 9, false);
}

function trace(pen, cells) {
  pen.beginPath();
  for (let i = 0; i < cells.length; i += 2) pen.lineTo(...map.pixel(cells[i], cells[i + 1]));
  pen.closePath();
}

function drawOutline(pen, { corners, colour }, isSelected) {
  const [left, top, right, bottom] = corners;
  trace(pen, report.hasAreas ? [left, top, right, top, right, bottom, left, bottom] : corners);
  Object.assign(pen, { fillStyle: colour, globalAlpha: isSelected ? 0 : 0.18 });
  pen.fill();
  const strokeStyle = isSelected ? "#1d2330" : report.hasAreas ? "#ffffffb0" : colour;
  Object.assign(pen, { globalAlpha: 1, strokeStyle, lineWidth: isSelected ? 2.5 : report.hasAreas ? 1 : 2 });
  pen.stroke();
}

function drawBlockers(pen, { blockers }, globalAlpha) {
  Object.assign(pen, { fillStyle: BLOCKER, strokeStyle: BLOCKER, lineWidth: globalAlpha === 1 ? 2 : 0.5, lineJoin: "round", globalAlpha });
  for (let i = 0; i < blockers.length; i += 6) {
    trace(pen, blockers.slice(i, i + 6));
    pen.fill();
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

function drawTower(pen, entry, radius, isCrowded) {
  if (entry.height === undefined) return;
  const [x, y] = map.pixel(entry.col, entry.row);
  pen.fillStyle = entry.colour;
  if (isCrowded) return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  Object.assign(pen, { strokeStyle: "#111", lineWidth: 1 });
  pen.beginPath();
  if (entry.status === "too_tall") pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  else pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

