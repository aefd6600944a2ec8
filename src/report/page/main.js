// Fills the panels and ties the map to the table. The script before this one says what the rows are,
// with `report`, `headline`, `columns`, `lookAt`, `describe`, `legend` and `drawRows`.

// The map's background, which shows where there is no ground.
const VOID = getComputedStyle(byId("map-pane")).backgroundColor;

const map = new SurveyMap(byId("map"), report.hasAreas, drawRows, (entry) => select(entry, true));
const table = new RowTable(byId("towers"), report, columns, goTo);
const placed = report.rows.filter(({ latitude }) => latitude !== undefined);
const placeTable = placed.length && addTable("places", "Places", { ...report, rows: placed }, [
  columns[0],
  ...(placed.some(({ name }) => name) ? [textColumn("Name", "name")] : []),
  ...[["Latitude", "latitude"], ["Longitude", "longitude"]].map(([title, key]) => ({ ...numberColumn(title, key), text: (entry) => degrees(entry[key]) })),
  numberColumn("Ground, m", "ground"),
], goTo);
const grid = (lines) => element("table", {}, ...lines.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)))));

const keyFor = (entry) => [...legend(entry), legendLine(VOID, "void: not surveyed")];

function goTo(entry) {
  showSurvey(entry.survey);
  lookAt(entry);
  select(entry, false);
}

function showSurvey(survey) {
  byId("survey").selectedIndex = report.surveys.indexOf(survey);
  if (survey === map.survey) return;
  map.show(survey);
  select(undefined, false);
  // The key has now taken its room.
  map.fit();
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
  const own = entry?.isTarget ? targetTable : placeTable && !placeTable.panel.hidden && placed.includes(entry) ? placeTable : table;
  if (entry) showPanel(own.panel.id);
  own.select(entry, reveal);
  byId("detail").replaceChildren(...describe(entry));
  byId("legend").replaceChildren(...keyFor(entry));
}

function fillSurveys() {
  const mapped = new Map(report.surveys.map((survey) => [survey.name, survey]));
  const failedFirst = [...report.notes].sort((a, b) => Boolean(b.failure) - Boolean(a.failure));
  byId("surveys").append(grid(failedFirst.map(({ name, failure, counts }) => {
    const survey = mapped.get(name);
    if (failure || !survey) return [name, element("span", { className: "bad" }, `failed: ${failure}`)];
    const facts = element("div", {}, survey.viewshed ? "" : counts, element("div", { className: "quiet" }, survey.intervalRule));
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
  ...headline,
  report.provenance.bare_earth ? "bare earth: no trees or buildings" : "past trees and buildings",
  report.notes.length > 1 && counted(report.notes.length, "survey"),
  failures && `${failures} failed`,
  warnings.length && counted(warnings.length, "warning"),
].filter(Boolean).join(" · ");
for (const button of document.querySelectorAll("nav button")) button.onclick = () => showPanel(button.dataset.panel);
byId("zoom-in").onclick = () => map.zoom(1.6);
byId("zoom-out").onclick = () => map.zoom(1 / 1.6);
byId("zoom-fit").onclick = () => map.fit();
fillSurveys();
showPanel(failures ? "surveys" : "towers");
if (report.surveys.length) showSurvey(report.surveys[0]);
else select(undefined, false);
