// The share that is seen against the number of towers built, as SVG.

// `towers` are one survey's, in order, and `goal` is a percentage or undefined.
function coverageCurve(towers, goal, selected, onPick) {
  const [width, height, left, right, top, bottom] = [508, 176, 42, 496, 12, 142];
  const x = (count) => left + ((right - left) * count) / towers.length;
  const y = (percent) => bottom - ((bottom - top) * percent) / 100;
  const level = (percent, kind) => shape("line", { x1: left, x2: right, y1: y(percent), y2: y(percent), class: kind });
  const parts = [0, 25, 50, 75, 100].flatMap((percent) => [level(percent, "rule"), chartLabel([left - 6, y(percent) + 4], "end", `${percent}%`)]);
  const tick = Math.max(1, roundStep(towers.length, 10));
  for (let count = 0; count <= towers.length; count += tick) parts.push(chartLabel([x(count), bottom + 15], "middle", String(count)));
  parts.push(chartLabel([(left + right) / 2, height - 3], "middle", "towers built, in order of rank"));
  if (goal !== undefined) parts.push(level(goal, "goal"), chartLabel([left + 4, y(goal) + 13], "start", `goal ${goal}%`));
  const points = [[x(0), y(0)], ...towers.map((tower, index) => [x(index + 1), y(tower.cumulative)])];
  parts.push(shape("polyline", { points: points.join(" ") }));
  towers.forEach((tower, index) => {
    const [cx, cy] = points[index + 1];
    if (tower === selected || towers.length <= 60) parts.push(shape("circle", { cx, cy, r: tower === selected ? 6 : 3, class: tower === selected ? "selected" : "" }));
  });
  const built = towers.indexOf(selected) + 1 || towers.length;
  const curve = shape("svg", { id: "curve", viewBox: `0 0 ${width} ${height}`, role: "slider", tabindex: 0,
    "aria-label": "The share seen against the number of towers", "aria-valuemin": 1, "aria-valuemax": towers.length, "aria-valuenow": built }, ...parts);
  const pick = (count) => onPick(towers[Math.min(Math.max(count, 1), towers.length) - 1]);
  curve.onkeydown = async ({ key }) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!by) return;
    await pick(built + by);
    // It has been drawn anew.
    byId("curve")?.focus();
  };
  curve.onclick = ({ clientX, clientY }) => {
    const at = new DOMPoint(clientX, clientY).matrixTransform(curve.getScreenCTM().inverse());
    pick(Math.round(((at.x - left) / (right - left)) * towers.length));
  };
  return curve;
}

