// The points that a network must see: on the map, in a table of their own, and one at a time.



function readTargets(surveys) {
  let index = 0;
  return surveys.flatMap((survey) => {
    survey.targets = (survey.network?.targets ?? []).map(([name, col, row, weight, kind, servedBy, needs, probability]) => (
      { index: index++, isTarget: true, survey, name, col, row, weight, kind, servedBy: servedBy ?? undefined, needs: needs ?? undefined,
        probability: probability ?? undefined, status: kind > Object.keys(MEANINGS).indexOf(scenario) ? "ok" : "unserved" }
    ));
    return survey.targets;
  });
}

function addTargetPanel(rows) {
  const columns = [
    textColumn("Name", "name"),
    { ...numberColumn("Weight", "weight"), text: ({ weight }) => String(weight) },
    { ...textColumn("Served", "kind"), text: ({ kind }) => ["no", ...Object.keys(MEANINGS)][kind] },
    { ...numberColumn("By tower", "servedBy"), text: ({ servedBy }) => String(servedBy ?? "") },
    numberColumn("Needs, m", "needs"),
    ...chanceColumns(rows),
  ];
  const pick = (entry) => {
    showSurvey(entry.survey);
    select(entry, false);
  };
  targetTable = addTable("targets", "Targets", { rows, surveys: report.surveys }, columns, pick);
}

function describeTarget({ survey, name, weight, kind, servedBy, needs, probability }) {
  const tower = survey.rows[servedBy - 1];
  const sentences = [
    `It is ${report.seenClasses[kind].label}, and its weight is ${weight}.`,
    probability !== undefined && `It is served on ${chance({ probability })} of the sampled terrains.`,
    tower && `The nearest tower that sees it is ${tower.label}${tower.name ? `, ${tower.name}` : ""}.`,
    needs === undefined ? "No tower has it in range." : `A tower sees it from ${metres(needs)} m up, in the ${scenario} scenario.`,
  ];
  return [element("h2", {}, name ?? "A target"), element("p", {}, sentences.filter(Boolean).join(" "))];
}

// Those of the worst class come last, so that a crowd does not hide them.
function drawTargets(pen, selected) {
  const { targets, rows } = map.survey;
  const side = Math.min(7, Math.max(2, Math.sqrt((map.size[0] * map.size[1]) / targets.length) / 6));
  const square = (target, length) => {
    const [x, y] = map.pixel(target.col, target.row);
    pen.fillRect(x - length / 2, y - length / 2, length, length);
    if (length > 4) pen.strokeRect(x - length / 2, y - length / 2, length, length);
  };
  Object.assign(pen, { strokeStyle: "#111", lineWidth: 1 });
  for (const kind of [3, 2, 1, 0]) {
    pen.fillStyle = `rgb(${report.seenClasses[kind].colour})`;
    for (const target of targets) if (target.kind === kind) square(target, side);
  }
  if (!selected?.isTarget) return;
  const tower = rows[selected.servedBy - 1];
  pen.beginPath();
  for (const end of tower ? [selected, tower] : []) pen.lineTo(...map.pixel(end.col, end.row));
  pen.stroke();
  pen.fillStyle = "rgb(255,214,0)";
  square(selected, 14);
}
