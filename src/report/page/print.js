
// Lays the report out for paper. The page itself holds only the lines in view, and a map of the window's shape.

const PRINTED_MAP = [680, 480];

// With the further columns of `other`, a table of the same rows.
function printedTable(table, other) {
  const isNew = ({ title }) => !table.columns.some((own) => own.title === title);
  const isOfUse = ({ control }) => !control || table.rows.some(({ isOff }) => isOff);
  const all = [...table.columns.filter(isOfUse), ...(other ? other.columns.filter(isNew) : [])];
  const line = (tag, text) => element("tr", {}, ...all.map((column) => element(tag, { className: column.className }, text(column))));
  const body = element("tbody", {});
  for (const entry of table.rows) body.append(line("td", (column) => column.text(entry)));
  return element("table", {}, element("thead", {}, line("th", ({ title }) => title)), body);
}

window.onbeforeprint = () => {
  const key = element("figcaption", { className: "key" }, ...keyFor(undefined).map((line) => line.cloneNode(true)));
  const others = report.surveys.length > 1 ? [element("p", {}, `The map is of ${map.survey.name}. The table is of all ${report.surveys.length} surveys.`)] : [];
  byId("sheet").replaceChildren(
    element("h1", {}, map.survey?.name ?? "Watchtower"),
    element("p", {}, byId("headline").textContent),
    element("section", { className: "detail" }, ...describe(undefined).filter((part) => !part.classList.contains("hint"))),
    ...(map.survey ? [element("figure", {}, map.printed(PRINTED_MAP), key), element("p", {}, `Each cell's height is taken as ${map.survey.intervalRule}.`)] : []),
    ...others,
    element("h2", {}, byId("towers").ariaLabel),
    printedTable(table, placeTable),
    ...(targetTable ? [element("h2", {}, "Targets"), printedTable(targetTable)] : []),
    ...[...byId("run").childNodes].map((part) => part.cloneNode(true)),
  );
};
window.onafterprint = () => byId("sheet").replaceChildren();
