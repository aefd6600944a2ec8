// Fills the panels and ties the map to the table.

const report = readReport();
const { scenario } = report.provenance.parameters;
const map = new SurveyMap(byId("map"), report.hasAreas, (entry) => select(entry, true));
const table = new TowerTable(report, (entry) => {
  showSurvey(entry.survey);
  map.frame(entry.corners, 0.6);
  select(entry, false);
});
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const grid = (lines) => element("table", {}, ...lines.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)))));

function showSurvey(survey) {
  byId("survey").selectedIndex = report.surveys.indexOf(survey);
  map.show(survey);
}

function showPanel(name) {
  for (const button of document.querySelectorAll("nav button")) {
    button.ariaPressed = button.dataset.panel === name;
    byId(button.dataset.panel).hidden = button.dataset.panel !== name;
  }
}

function select(entry, reveal) {
  map.selected = entry;
  map.redraw();
  if (entry) showPanel("towers");
  table.select(entry, reveal);
  byId("detail").replaceChildren(...describe(entry));
}

function describe(entry) {
  const meanings = { optimistic: "if every error is kind", nominal: "on the DEM as given", guaranteed: "whatever the errors" };
  const cards = Object.entries(meanings).map(([name, meaning]) => {
    const figure = element("b", {}, entry?.height === undefined ? "–" : `${metres(entry[name])} m`);
    return element("div", { className: name === scenario ? "minimised" : "" }, name, figure, meaning);
  });
  const heights = element("div", { className: "heights" }, ...cards);
  if (!entry) return [element("h2", {}, "Choose a tower"), heights, element("p", {}, "Click the map or a line of the table.")];
  const parts = [element("h2", {}, `${entry.survey.name}, ${report.noun} ${entry.label}`), heights];
  if (entry.message) parts.push(element("p", { className: entry.status === "ok" ? "" : "bad" }, entry.message));
  if (entry.height === undefined) return parts;
  const { grid: { origin, col_step, row_step }, inDegrees, crs } = entry.survey;
  const [x, y] = origin.map((v, axis) => (v + entry.col * col_step[axis] + entry.row * row_step[axis]).toFixed(inDegrees ? 6 : 1));
  parts.push(element("p", {}, `At ${x}, ${y} in ${crs ?? "no CRS"}, on ground at ${metres(entry.ground)} m.`));
  if (entry.blockers.length) parts.push(element("p", {}, `Its height is forced by ${counted(entry.blockers.length / 6, "blocker")}, drawn in blue.`));
  return parts;
}

function fillLegend() {
  const line = (colour, label) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = colour;
    return element("div", {}, swatch, label);
  };
  const lines = report.classes.map(({ label }, index) => line(report.colours[index], label));
  if (report.rows.some((entry) => entry.height === undefined)) lines.push(line(NO_TOWER, "no tower"));
  if (report.rows.some((entry) => entry.status === "too_tall")) lines.push(line("#fff", "square: too tall"));
  if (report.rows.some((entry) => entry.blockers.length)) lines.push(line(BLOCKER, "blockers"));
  byId("legend").append(element("b", {}, `Height, ${scenario}`), ...lines);
}

function fillSurveys() {
  const mapped = new Map(report.surveys.map((survey) => [survey.name, survey]));
  const failedFirst = [...report.notes].sort((a, b) => Boolean(b.failure) - Boolean(a.failure));
  byId("surveys").append(grid(failedFirst.map(({ name, failure, counts }) => {
    const survey = mapped.get(name);
    if (failure || !survey) return [name, element("span", { className: "bad" }, `failed: ${failure}`)];
    const facts = element("div", {}, counts, element("div", { className: "quiet" }, survey.intervalRule));
    return [element("button", { onclick: () => showSurvey(survey) }, name), facts];
  })));
  byId("survey").append(...report.surveys.map(({ name }) => element("option", {}, name)));
  byId("survey").onchange = (event) => showSurvey(report.surveys[event.target.selectedIndex]);
}

const warnings = report.notes.flatMap(({ name, warnings }) => warnings.map((warning) => [name, warning]));
const failures = report.notes.filter(({ failure }) => failure).length;
const parameters = Object.entries({ version: report.provenance.version, ...report.provenance.parameters });
byId("run").append(
  element("h2", {}, "Warnings"), warnings.length ? grid(warnings) : "None.",
  element("h2", {}, "Parameters"), grid(parameters.map(([key, value]) => [key, String(value ?? "none")])),
);
byId("headline").textContent = [
  counted(report.rows.filter((entry) => entry.height !== undefined).length, "tower"),
  `sited for the ${scenario} scenario`,
  report.notes.length > 1 && counted(report.notes.length, "survey"),
  failures && `${failures} failed`,
  warnings.length && counted(warnings.length, "warning"),
].filter(Boolean).join(" · ");
for (const button of document.querySelectorAll("nav button")) button.onclick = () => showPanel(button.dataset.panel);
byId("zoom-in").onclick = () => map.zoom(1.6);
byId("zoom-out").onclick = () => map.zoom(1 / 1.6);
byId("zoom-fit").onclick = () => map.fit();
fillLegend();
fillSurveys();
showPanel(failures ? "surveys" : "towers");
if (report.surveys.length) showSurvey(report.surveys[0]);
select(undefined, false);
