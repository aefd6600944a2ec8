// What the pages of a network and of a viewshed share: the ground that is seen, and numbered towers on it.

const [NEW_TOWER, EXISTING_TOWER, CHOSEN_TOWER] = ["rgb(255,255,255)", "rgb(70,78,96)", "rgb(255,214,0)"];

const percent = (value) => `${value.toFixed(2)}%`;
const areaInWords = (area) => (area < 1e5 ? `${area.toFixed(0)} m²` : `${(area / 1e6).toLocaleString("en", { maximumSignificantDigits: 4 })} km²`);
const lengthInWords = (length) => (length < 1000 ? `${length} m` : `${length / 1000} km`);
const obstaclesInWords = (rule) => (rule ? "past trees and buildings" : "with no trees or buildings");

function targetsInWords(height, standing) {
  const surface = standing === "top" ? "the ground, roofs and canopy" : "the ground";
  return height ? `at ${height} m above ${surface}` : `down to ${surface} itself`;
}

// The last two are percentages of all the ground.
function aboutObstacles(rule, covered, unknown) {
  const sentences = [
    rule ? `Obstacles: ${rule}.` : "This is bare earth: no trees or buildings are counted.",
    covered && `${percent(covered)} of the ground is covered by them, and these shares are of the rest.`,
    unknown && `Their data do not reach ${percent(unknown)} of the ground, which is taken as open.`,
  ];
  return element("p", {}, sentences.filter(Boolean).join(" "));
}

function imageOf(picture) {
  return (picture.image ??= Object.assign(new Image(), { onload: () => map.redraw(), src: `data:image/png;base64,${picture.png}` }));
}

function drawPicture(pen, picture) {
  Object.assign(pen, { globalAlpha: 0.55, imageSmoothingEnabled: map.scale * map.survey.cellSize[0] * picture.step < 2 });
  map.drawImage(pen, imageOf(picture), picture.corner, [picture.step, picture.step]);
  pen.globalAlpha = 1;
}

function drawTowers(pen, visible, selected, colourOf) {
  const radius = Math.min(10, Math.max(1.2, Math.sqrt((map.size[0] * map.size[1]) / visible.length) / 7));
  for (const entry of visible) drawTower(pen, entry, radius, colourOf(entry));
  if (selected) drawTower(pen, selected, 13, CHOSEN_TOWER);
}

function drawTower(pen, entry, radius, fillStyle) {
  const [x, y] = map.pixel(entry.col, entry.row);
  Object.assign(pen, { fillStyle, strokeStyle: "#111", lineWidth: Math.min(1, radius / 3), globalAlpha: entry.isOff ? 0.4 : 1 });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  if (entry.isOff) {
    pen.moveTo(x - radius, y + radius);
    pen.lineTo(x + radius, y - radius);
  }
  pen.globalAlpha = 1;
  pen.stroke();
  if (radius < 8) return;
  Object.assign(pen, { fillStyle: fillStyle === EXISTING_TOWER ? "#fff" : "#111", font: "bold 11px system-ui, sans-serif", textAlign: "center" });
  pen.fillText(entry.label, x, y + 4, 1.8 * radius);
}
