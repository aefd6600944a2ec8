// The page of a report in which each row is a link.

// With more in view than this, the map would not follow the pointer.
const MOST_DRAWN = 20000;

const report = readReport((values) => {
  const link = readLink(values);
  return { ...link, isLine: true, corners: [link.from.col, link.from.row, link.to.col, link.to.row] };
});
const { scenario, to: hasPoints } = report.provenance.parameters;
const isClear = (link) => link.kind < UNSURVEYED && link.kind > Object.keys(MEANINGS).indexOf(scenario);
for (const link of report.rows) link.status = isClear(link) ? "ok" : "doubtful";
const namesOf = ({ from, to }) => [endName(from), to.name ?? `${hasPoints ? "point" : "tower"} ${to.number}`];

const headline = [counted(report.rows.length, "link"), `${report.rows.filter(isClear).length} clear in the ${scenario} scenario`];
document.querySelector("nav button").textContent = byId("towers").ariaLabel = "Links";

const endColumn = (title, end) => ({ title, className: "", key: (link) => link[end].number, text: (link) => link[end].name ?? String(link[end].number) });
const columns = [
  endColumn("From", "from"),
  endColumn("To", "to"),

  { ...textColumn("Clear", "kind"), text: ({ kind }) => ["no", ...Object.keys(MEANINGS), "unsurveyed", "not judged"][kind] },
  { ...numberColumn("Length", "length"), text: ({ length }) => distance(length) },
  numberColumn("Room, m", scenario),
  ...chanceColumns(report.rows),
];

const lookAt = (link) => (link.kind === UNJUDGED ? map.fit() : map.frame(link.corners, 0.7));

function describe(link) {
  const rows = map.survey?.rows ?? [];
  if (!link) {
    const count = (least) => counted(rows.filter(({ kind }) => least <= kind && kind < UNSURVEYED).length, "link");
    const obstacles = map.survey?.obstacleRule ? `Obstacles: ${map.survey.obstacleRule}.` : "This is bare earth: no trees or buildings are counted.";
    return [
      element("h2", {}, `Which of ${counted(rows.length, "link")} are clear`),
      cards(Object.entries(MEANINGS).map(([name, meaning], index) => [name, count(index + 1), meaning]), scenario),
      element("p", {}, `A link is clear when nothing enters ${radioInWords()}. ${obstacles}`),
      element("p", { className: "hint" }, "Click a link or a line of the table for its profile."),
    ];
  }
  const names = namesOf(link);
  const room = (name) => (link[name] === undefined ? "–" : `${metres(Math.abs(link[name]))} m ${link[name] < 0 ? "short" : "clear"}`);
  const isLeftOut = !link.profile && link.kind !== UNJUDGED;
  return [
    element("h2", {}, `From ${names[0]} to ${names[1]}`),
    cards(Object.entries(MEANINGS).map(([name, meaning]) => [name, room(name), meaning]), scenario),
    ...linkInWords(link, names),
    ...(link.profile ? [linkProfile(link, names)] : []),
    ...(isLeftOut ? [element("p", {}, "With so many links, the profiles are left out. For those, give a shorter range.")] : []),
  ];
}

const legendLines = [
  element("b", {}, "Links"),
  ...linkLegend(report.rows),
  ...(report.rows.length > MOST_DRAWN ? [element("div", {}, `Only the clearest ${counted(MOST_DRAWN, "link")} in view are drawn.`)] : []),
];
const legend = () => legendLines;

function drawRows(pen, visible, selected) {
  const rank = ({ kind }) => (kind === UNJUDGED ? 0 : kind === UNSURVEYED ? 1.5 : kind);
  const drawn = visible.length > MOST_DRAWN ? visible.sort((a, b) => rank(b) - rank(a)).slice(0, MOST_DRAWN) : visible;
  drawLinks(pen, drawn, drawn.length > 1000 ? 1 : 2.2);
  if (selected) {
    strokeLinks(pen, [selected], "#111", 6);
    strokeLinks(pen, [selected], "rgb(255,214,0)", 3.5);
  }
  for (const [end, isTower] of [["to", !hasPoints], ["from", true]]) {
    const ends = new Map(drawn.map((link) => [link[end].number, link[end]]));
    Object.assign(pen, { fillStyle: isTower ? "#fff" : "#111", strokeStyle: "#111", lineWidth: 1 });
    for (const { col, row } of ends.values()) {
      pen.beginPath();
      pen.arc(...map.pixel(col, row), isTower && ends.size < 500 ? 4.5 : 2, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }
}

