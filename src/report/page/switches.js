// Part of a network: towers are switched off, and what the others see is put together from their own pictures.

const LOST = [214, 40, 200];

const canSwitch = (survey) => survey.network?.own.length > 0;
const switchedOff = (survey) => survey?.rows.filter(({ isOff }) => isOff) ?? [];

// Per pixel, how many scenarios see it, or else one of these.
const [UNWANTED, COVERED, NO_GROUND] = [4, 5, 6];

async function classesOf(picture) {
  if (picture.classes) return picture;
  const image = imageOf(picture);
  await image.decode();
  const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
  pen.drawImage(image, 0, 0);
  const { data } = pen.getImageData(0, 0, image.width, image.height);
  const byRed = new Uint8Array(256).fill(COVERED);
  report.seenClasses.forEach(({ colour: [red] }, kind) => (byRed[red] = kind));
  const classOf = (_, pixel) => (data[4 * pixel + 3] === 255 ? byRed[data[4 * pixel]] : data[4 * pixel + 3] ? UNWANTED : NO_GROUND);
  return Object.assign(picture, { cols: image.width, rows: image.height, classes: new Uint8Array(data.length / 4).map(classOf) });
}

// Calls `visit` with each pixel of `whole` that a tower's picture sees in at least so many scenarios, and with its cell.
function visitSeen(whole, own, least, visit) {
  const span = (axis, length, pixels) => [0, length].map((end) => Math.min(pixels, Math.ceil((own.corner[axis] + end * own.step) / whole.step)));
  const [[left, right], [top, bottom]] = [span(0, own.cols, whole.cols), span(1, own.rows, whole.rows)];
  for (let row = top; row < bottom; row++) {
    const line = Math.floor((row * whole.step - own.corner[1]) / own.step) * own.cols;
    for (let col = left; col < right; col++) {
      const kind = own.classes[line + Math.floor((col * whole.step - own.corner[0]) / own.step)];
      if (kind >= least && kind < UNWANTED) visit(row * whole.cols + col, col * whole.step, row * whole.step);
    }
  }
}

// Per pixel, whether enough of the towers see it in at least so many scenarios.
function servedBy(towers, whole, least) {
  const counts = new Uint16Array(whole.classes.length);
  if (!angle) {
    for (const tower of towers) visitSeen(whole, viewOf(tower), least, (pixel) => counts[pixel]++);
    return counts.map((count) => count >= redundancy);
  }
  // Two lines cross widely enough, or none of them do, in the ways that these show: the first, and the widest from it each way.
  const [first, left, right] = [0, 1, 2].map(() => new Float32Array(counts.length));
  const [served, folded] = [new Uint8Array(counts.length), (turn) => turn - 180 * Math.round(turn / 180)];
  for (const tower of towers) {
    visitSeen(whole, viewOf(tower), least, (pixel, col, row) => {
      const bearing = (Math.atan2(...map.ground(col - tower.col, row - tower.row)) * 180) / Math.PI;
      if (!counts[pixel]++) first[pixel] = bearing;
      const turn = folded(bearing - first[pixel]);
      served[pixel] |= [0, left[pixel], right[pixel]].some((other) => Math.abs(folded(turn - other)) >= angle);
      [left[pixel], right[pixel]] = [Math.min(left[pixel], turn), Math.max(right[pixel], turn)];
    });
  }
  return served;
}

// The picture of the towers that are on, and the share of its ground that the others took with them.
async function partOf(survey) {
  const towers = survey.rows.filter(({ isOff }) => !isOff);
  const [whole] = await Promise.all([survey.network.whole, ...towers.map(viewOf)].map(classesOf));
  const served = [1, 2, 3].map((least) => servedBy(towers, whole, least));
  const [needed, pixels] = [Object.keys(MEANINGS).indexOf(scenario) + 1, new ImageData(whole.cols, whole.rows)];
  let [ground, lost] = [0, 0];
  whole.classes.forEach((withAll, pixel) => {
    if (withAll === NO_GROUND) return;
    // Part of a network sees no more than the whole, though a coarse picture may say so.
    const kind = Math.min(withAll, served[0][pixel] + served[1][pixel] + served[2][pixel]);
    const isLost = withAll < UNWANTED && withAll >= needed && kind < needed;
    ground += withAll < UNWANTED;
    lost += isLost;
    pixels.data.set(isLost ? LOST : withAll === COVERED ? report.coveredClass.colour : report.seenClasses[kind].colour, 4 * pixel);
    pixels.data[4 * pixel + 3] = withAll === UNWANTED ? 50 : 255;
  });
  const image = new OffscreenCanvas(whole.cols, whole.rows);
  image.getContext("2d").putImageData(pixels, 0, 0);
  return { image, corner: whole.corner, step: whole.step, lostShare: lost / (ground || 1) };
}

// Switches off those of a survey's towers for which `isOff` holds, and the others on.
async function switchTowers(survey, isOff) {
  const states = survey.rows.map(isOff);
  survey.rows.forEach((tower, index) => (tower.isOff = states[index]));
  const turn = (survey.turn = Symbol());
  const part = states.includes(true) ? await partOf(survey) : undefined;
  if (survey.turn !== turn) return;
  survey.part = part;
  showSurvey(survey);
  select(undefined, false);
}

const switchOne = (tower) => switchTowers(tower.survey, (other) => Boolean(other.isOff) !== (other === tower));
const buildUpTo = (last) => switchTowers(last.survey, (tower) => tower.index > last.index);

const switchColumn = {
  title: "On", className: "switch", key: ({ isOff }) => Number(Boolean(isOff)), text: ({ isOff }) => (isOff ? "off" : "on"), onSpace: switchOne,
  control: (tower) => element("input", {
    type: "checkbox", checked: !tower.isOff, disabled: !canSwitch(tower.survey), tabIndex: -1, ariaLabel: `Tower ${tower.label} is on`,
    onclick: (event) => {
      event.stopPropagation();
      switchOne(tower);
    },
  }),
};

// The shares are the report's own where it has them: for the first so many towers, and for all but one.
function aboutPart(survey) {
  const [{ rows, part, network: { result } }, off] = [survey, switchedOff(survey)];
  const [all, built] = [result[`${scenario}_pct`], rows.length - off.length];
  const areFirst = off[0] === rows[built];
  const isCounted = areFirst || off.length === 1;
  const share = areFirst ? rows[built - 1]?.cumulative ?? 0 : off.length === 1 ? all - off[0].sole : all - 100 * part.lostShare;
  const which = areFirst ? `With the first ${counted(built, "tower")} of ${rows.length}`
    : `Without ${off.length > 6 ? counted(off.length, "tower") : `tower${off.length > 1 ? "s" : ""} ${off.map(({ label }) => label).join(", ")}`}`;
  const isOfGround = result.weight === undefined;
  const [about, figure] = isCounted ? ["", percent] : ["about ", (value) => `${value.toFixed(1)}%`];
  const lostGround = isOfGround ? areaInWords(((all - share) / 100) * result.ground_m2) : undefined;
  const answer = isCounted || isOfGround ? `${about}${figure(Math.max(share, 0))} ${whole}is seen, and ${about}${figure(all - share)} is lost` : "the map shows the ground that is lost";
  const isCutOff = ({ link }) => link && (rows[link.from.number - 1].isOff || isCutOff(rows[link.from.number - 1]));
  const cutOff = rows.filter((tower) => !tower.isOff && isCutOff(tower));
  const sentences = [
    `All ${rows.length} see ${percent(all)}, ${MEANINGS[scenario]}.`,
    lostGround && `What is lost is ${about}${lostGround}.`,
    masts && `Those that are on cost ${money(rows.reduce((sum, { isOff, cost }) => sum + (isOff ? 0 : cost), 0))}.`,
    cutOff.length && `That breaks the planned links to ${counted(cutOff.length, "tower")}, whose views still count here.`,
    survey.targets.length && "The targets keep the colours that they have with all towers on.",
  ];
  const allOn = element("button", { className: "hint", onclick: () => switchTowers(survey, () => false) }, "Switch all on");
  return [element("h2", {}, `${which}, ${answer}`), element("p", {}, sentences.filter(Boolean).join(" ")), allOn];
}
